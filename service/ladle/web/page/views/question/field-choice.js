// A list of fields to choose from.

import { choice } from "../../screen/controls.js";
import { oneLine } from "../../text/visible.js";

/** `path` may be of a field that these samples lack. `nothing` names the choice of no field. */
export function fieldChoice(label, path, fields, take, nothing) {
  const options = fields.map((field) => [field.path, oneLine(field.name, 60)]);
  const isKnown = fields.some((field) => field.path === path);
  if (path && !isKnown) options.unshift([path, oneLine(path, 60)]);
  if (nothing) options.unshift(["", nothing]);
  return choice(label, path, options, take);
}
