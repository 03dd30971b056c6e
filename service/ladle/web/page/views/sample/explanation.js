// What a sample is of, and what its items stand for, in plain words.

import { h } from "../../screen/elements.js";
import { counted, rounded } from "../../text/figures.js";

const HOW_DRAWN = new Map([
  ["proportional", "The heavier an event, the likelier it is here"],
  ["successive", "They are listed as drawn, and heavier events tend to be drawn sooner"],
  ["uniform", "Every event had the same chance"],
]);

export function explanation(sample) {
  const { items, events, method, half_life: halfLife } = sample;
  const weighing = method === "uniform" ? "" : `, of total weight ${rounded(sample.total_weight)}`;
  if (!items.length) {
    return h("p.explanation", h("strong", `No items, from ${counted(events, "event")}.`),
      " An event of weight 0 is counted, but never sampled.");
  }
  if (items.length === Number(events) && items.every((item) => item.represents === 1)) {
    const all = items.length === 1 ? "The only event" : `All ${counted(events, "event")}`;
    return h("p.explanation", h("strong", all), `${weighing}. `,
      "Nothing had to be left out, so each item stands only for itself.");
  }
  const how = howDrawn(sample);
  const fading = halfLife ? `, and new events are favoured, with a half-life of ${halfLife}` : "";
  const [drawn, seen] = [counted(items.length, "item"), counted(events, "event")];
  return h("p.explanation",
    h("strong", `${drawn} drawn at random from ${seen}`),
    `${weighing}. ${how}${fading}. Each item stands for itself and for events that were left out: `,
    h("em", "Stands for"), " says how many in all.");
}

function howDrawn(sample) {
  const { items, method, half_life: halfLife } = sample;
  if (method === "uniform") return halfLife ? "Weights play no part" : HOW_DRAWN.get(method);
  if (!sample.hasEqualWeights) return HOW_DRAWN.get(method);
  // Events of other weights may have been left out, so this speaks only of the items.
  const listed = method === "successive" ? "They are listed as drawn, and all" : "All items";
  return `${listed} have the weight ${rounded(items[0].weight)}`;
}

export function standing({ represents }) {
  if (represents === 1) return "This item stands only for itself.";
  return `This item stands for about ${counted(represents, "event")}. To estimate a count or a ` +
    `sum over all events, take it ${counted(represents, "time")}.`;
}
