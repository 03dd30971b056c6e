// A question about all events, its answer, and the ways to take either elsewhere.

import { fieldsIn } from "../../data/examples.js";
import { loadAnswers, loadExamples } from "../../data/loaders.js";
import { commandOf, questionOf, scopeOf } from "../../data/question.js";
import { Resource } from "../../data/resource.js";
import { server } from "../../data/server.js";
import { complaint, copyButton, placeholder } from "../../screen/controls.js";
import { h } from "../../screen/elements.js";
import { downloadButtons } from "../download.js";
import { answerCard } from "./answer.js";
import { questionForm } from "./form.js";
import { suggestions } from "./suggestions.js";

const NO_SAMPLES = [];

const examples = new Resource(loadExamples);
const reply = new Resource(loadAnswers);

export function questionTab(view, status) {
  const key = view.all ? null : view.key;
  const samples = examples.follow({ key }).value?.samples ?? NO_SAMPLES;
  const fields = fieldsIn(samples);
  const question = questionOf(view, status);
  return h("section.question", { "aria-label": "Question" },
    questionForm(view, status, fields, samples.some((sample) => sample.half_life)),
    suggestions(view, fields),
    server.isPaused && h("p.warning", "The page is paused, so an answer stands still. ",
      "But each question is put to the newest samples, not to those in the table."),
    outcome(reply.follow(question), view),
    h("div.takeaways", command(question, status.source), rows(view, status)));
}

function outcome({ value, error, isOutdated }, view) {
  return h("div.card.answer", { role: "region", "aria-label": "Answer", "aria-busy": isOutdated },
    value ? answerCard(value) : !error && placeholder("Working it out…"),
    error && !(value && error.status === 0) && complaint(error, h("p", adviceFor(error, view))));
}

function adviceFor(error, view) {
  if (error.isPassing) return "The page will ask again by itself.";
  if (error.status === 413) {
    const narrow = view.all ? "Choose one key" : "Narrow the question";
    return `${narrow}, or run the command below, which has no such limit.`;
  }
  return "Change the question above, or choose another key.";
}

function command(question, source) {
  const phrases = commandOf(question, source);
  return phrases && h("div.card.copyable",
    h("div.heading",
      h("h3", "The same in a terminal"),
      copyButton("Copy the command", phrases.join(" "))),
    h("pre.command", phrases.map((phrase, place) => [place > 0 && " ", h("code", phrase)])));
}

function rows(view, status) {
  return h("div.card",
    h("div.heading", h("h3", "Download the sampled rows")),
    downloadButtons(scopeOf(view, status), status),
    h("p.aside", view.where.length > 0 && "All of them, whatever the conditions. ",
      "The column ", h("code", "ladle_represents"), " says how many events a row stands for."));
}
