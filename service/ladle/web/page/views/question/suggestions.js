// Questions to start from, for a reader who has not asked one yet.

import { kindOf } from "../../data/question.js";
import { linkTo } from "../../screen/address.js";
import { h } from "../../screen/elements.js";
import { oneLine } from "../../text/visible.js";

export function suggestions(view, fields) {
  if (kindOf(view) !== "count" || view.by.length || (view.all && view.per_key)) return null;
  const amount = fields.find((field) => field.isAmount);
  const category = fields.find((field) => field.isCategory);
  const named = (field) => h("bdi", oneLine(field.name, 30));
  const offer = (changes, ...words) => h("a", { href: linkTo(changes) }, words);
  const offers = [
    view.all && offer({ per_key: true }, "Count each key apart"),
    category && offer({ by: [category.path] }, "Count by ", named(category)),
    category && amount && offer({ ask: "sum", field: amount.path, by: [category.path] },
      "Sum of ", named(amount), " by ", named(category)),
    amount && offer({ ask: "quantile", field: amount.path }, "Percentiles of ", named(amount)),
  ];
  return offers.some(Boolean) && h("p.suggestions", "Try ", offers);
}
