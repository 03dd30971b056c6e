// Views describe elements with `h`, and `patch` changes only what differs from the last time.
// So an update keeps the focus, the scroll position, a selection and half-typed text.
// A string only ever becomes a text node or an attribute's value, and never markup.

const SVG = "http://www.w3.org/2000/svg";
const descriptions = new WeakMap();

/**
 * `name` is a tag with its classes: "td.number". Of the optional properties, `key` tells an element
 * from its siblings, `on…` are handlers, `after` is called with the element, and the rest are
 * attributes. A child that is false, null or undefined is left out.
 */
export function h(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  const hasProperties = rest[0]?.constructor === Object;
  const { key, after, ...properties } = hasProperties ? rest.shift() : {};
  if (classes.length) properties.class = [...classes, properties.class || ""].join(" ").trim();
  return new Description(tag, key, after, properties, rest);
}

class Description {
  constructor(tag, key, after, properties, children) {
    Object.assign(this, { tag, key, after, properties, children });
  }
}

export function patch(parent, children) {
  const wanted = identified(children);
  const present = new Map();
  for (const node of [...parent.childNodes]) {
    const identity = descriptions.get(node)?.identity;
    if (wanted.has(identity)) present.set(identity, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [identity, child] of wanted) {
    const node = present.get(identity) ?? create(child, parent);
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (child instanceof Description) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    descriptions.set(node, { identity, properties: child.properties });
  }
}

/** A child without a key is known by its place, which the ones left out keep for it. */
function identified(children, path = "", found = new Map()) {
  children.forEach((child, index) => {
    const place = `${path}/${index}`;
    if (Array.isArray(child)) identified(child, place, found);
    else if (child !== false && child !== null && child !== undefined) {
      const keyed = child.key !== undefined && `${child.tag}${path}#${child.key}`;
      found.set(keyed && !found.has(keyed) ? keyed : `${child.tag}${place}`, child);
    }
  });
  return found;
}

function create({ tag }, parent) {
  if (!tag) return document.createTextNode("");
  const isDrawn = tag === "svg" || parent.namespaceURI === SVG;
  return isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(element, { properties, children, after }) {
  const before = descriptions.get(element)?.properties ?? {};
  patch(element, children);
  for (const name of Object.keys({ ...before, ...properties })) {
    const value = properties[name];
    // Only in a text field can the reader be ahead of what the page knows.
    const isChoice = name === "checked" || (name === "value" && element.type === "select-one");
    if (value !== (isChoice ? element[name] : before[name])) set(element, name, value);
  }
  after?.(element);
}

function set(element, name, value) {
  if (name.startsWith("on") || name === "value" || name === "checked") element[name] = value;
  else if (value === undefined || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
}
