// The fields that events have, each under the path by which `ladle estimate` finds it.

import { textOf } from "../text/json.js";
import { isNumber } from "../text/order.js";

const DEEPEST = 8;
const MOST_FIELDS = 2000;

/** The path of a value that is no object, and so has no fields. No field is spelled like it. */
export const WHOLE_VALUE = "\\";

export class Fields {
  #byPath = new Map();
  #root = { children: new Map() };

  /** Takes note of an event's fields, and returns its values by path. */
  read(event) {
    const values = new Map();
    if (event instanceof Map) this.#descend(this.#root, event, values, 0);
    else this.#note(this.#byPath.get(WHOLE_VALUE) ?? wholeValue(), event, values);
    return values;
  }

  /** In the order first seen. Where two would read alike, their paths tell them apart. */
  list() {
    const fields = [...this.#byPath.values()];
    const uses = new Map();
    for (const { name } of fields) uses.set(name, (uses.get(name) ?? 0) + 1);
    return fields.map((field) => ({
      ...field,
      name: uses.get(field.name) > 1 ? field.path : field.name,
      isNumeric: field.numbers > 0 && 2 * field.numbers >= field.filled,
    }));
  }

  #descend(parent, object, values, depth) {
    for (const [name, value] of object) {
      if (!parent.children.has(name)) parent.children.set(name, member(parent, name));
      this.#visit(parent.children.get(name), value, values, depth + 1);
    }
  }

  #visit(field, value, values, depth) {
    const canOpen = depth < DEEPEST;
    if (value instanceof Map && value.size && canOpen) {
      this.#descend(field, value, values, depth);
      return;
    }
    this.#note(field, value, values);
    if (Array.isArray(value) && value.length && canOpen) {
      field.first ??= firstElement(field);
      this.#visit(field.first, value[0], values, depth + 1);
    }
  }

  #note(field, value, values) {
    if (this.#byPath.size < MOST_FIELDS) this.#byPath.set(field.path, field);
    const text = textOf(value);
    values.set(field.path, text);
    if (text !== "") field.filled++;
    if (isNumber(text)) field.numbers++;
    if (typeof value === "boolean") field.hasBooleans = true;
  }
}

function newField(facts) {
  return { children: new Map(), filled: 0, numbers: 0, hasBooleans: false, ...facts };
}

function wholeValue() {
  return newField({ path: WHOLE_VALUE, name: "(value)", canBeAsked: false });
}

function member(parent, name) {
  const step = name.replaceAll(".", "\\.");
  const looksLikeIndex = /\[\d+\]/.test(name);
  if (parent.path === undefined) {
    const isReserved = !name.trim() || name.startsWith("header:") || name === WHOLE_VALUE;
    // Only a whole path is also tried as a name, so nothing below such a name can be reached.
    const path = isReserved ? `${WHOLE_VALUE}${step} ` : looksLikeIndex ? name : step;
    const hidesChildren = isReserved || looksLikeIndex || name.endsWith("\\");
    return newField({ path, name: name || '""', canBeAsked: !isReserved, hidesChildren });
  }
  const canBeAsked = !parent.hidesChildren && !looksLikeIndex;
  return newField({
    path: `${parent.path}.${step}`,
    name: `${parent.name}.${name}`,
    canBeAsked,
    hidesChildren: !canBeAsked || name.endsWith("\\"),
    isInList: parent.isInList,
  });
}

function firstElement(list) {
  return newField({
    path: `${list.path}[0]`,
    name: `${list.name}[0]`,
    canBeAsked: !list.hidesChildren,
    hidesChildren: list.hidesChildren,
    isInList: true,
  });
}
