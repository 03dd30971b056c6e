// A question's conditions, each as a field, a test and a value.

import {
  TESTS, canBeTested, readCondition, spellCondition, takesValue,
} from "../../data/conditions.js";
import { adjust } from "../../screen/address.js";
import { button, choice, focusAfterRedraw, signButton, textField } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { fieldChoice } from "./field-choice.js";

// The address holds only whole conditions. These also have the ones that still lack a value.
let drafts = [];
let draftedFor = "[]";

export function conditionRows(view, fields) {
  if (JSON.stringify(view.where) !== draftedFor) {
    drafts = view.where.map((text) => ({ ...blank(text), ...readCondition(text), text }));
    draftedFor = JSON.stringify(view.where);
  }
  const testable = fields.filter(canBeTested);
  const { path } = testable.find((field) => field.isCategory) ?? testable[0] ?? {};
  return [
    drafts.map((draft, place) => row(draft, place, testable)),
    path !== undefined &&
      button(drafts.length ? "And…" : "Add a condition", () => add(path), { class: "quiet" }),
  ];
}

function blank(field) {
  return { field, test: "=", value: "", text: null };
}

function add(field) {
  take([...drafts, blank(field)]);
  focusAfterRedraw(".condition > :first-child");
}

function remove(place) {
  take(drafts.toSpliced(place, 1));
  focusAfterRedraw(".form button.quiet");
}

function take(changed) {
  drafts = changed;
  const where = drafts.map(({ text }) => text).filter((text) => text !== null);
  draftedFor = JSON.stringify(where);
  adjust({ where });
}

function row(draft, place, fields) {
  const name = `condition ${place + 1}`;
  const change = (part) => (value) => {
    const changed = { ...draft, [part]: value, ...(part === "field" && { value: "" }) };
    take(drafts.with(place, { ...changed, text: spellCondition(changed) }));
  };
  const values = fields.find(({ path }) => path === draft.field)?.values ?? [];
  const list = `values-${place}`;
  return h("div.condition",
    fieldChoice(`Field of ${name}`, draft.field, fields, change("field")),
    choice(`Test of ${name}`, draft.test, TESTS, change("test")),
    takesValue(draft.test) && [
      textField(`Value of ${name}`, draft.value, change("value"), { list, placeholder: "a value" }),
      h("datalist", { id: list }, values.map((value) => h("option", { key: value, value }))),
    ],
    signButton("×", `Remove ${name}`, () => remove(place)));
}
