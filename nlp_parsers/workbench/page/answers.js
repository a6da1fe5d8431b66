// What the server has said about the text. None of it is the user's work: it is dropped when it no longer holds.
import { ask, parserFields, send } from "./api.js";
import { withCorrection } from "./correcting.js";
import { draft, view } from "./state.js";

const PATIENCE = 1500; // milliseconds, after which the user is told why there is no answer yet
const WORKING = "Working… The first use of a model or a parser takes longer, since it is loaded or compiled.";

export const known = {
  split: { sentences: [] }, // the answer of /api/split
  fault: null, // a mistake in the pattern
};
let splitFields = null; // as JSON, those that `known.split` answers
let drawFields = null; // as JSON, the parser and the pattern that `answers` and `known.fault` are for
let answers = new Map(); // by the JSON of a sentence with its correction
let pending = null; // the request under way: { parser, controller }

export const answerTo = (sentence) => answers.get(JSON.stringify(withCorrection(sentence)));

// Another parser need not wait for this one, which may be downloading for minutes.
export function abandonOtherParser() {
  if (pending && pending.parser !== view.parser) pending.controller.abort();
}

// Gives the answer, or throws it if it is an error. While it is slow to come, `onSlow` is told the reason.
async function request(action, fields, onSlow) {
  const own = (pending = { parser: view.parser, controller: new AbortController() });
  const timer = setInterval(async () => {
    const { activity } = fields.model ? await send(`activity?${new URLSearchParams({ model: fields.model })}`) : {};
    if (pending === own) onSlow(activity ? `${activity} Meanwhile you can use another model, or a grammar.` : WORKING);
  }, PATIENCE);
  const answer = await ask(action, fields, own.controller.signal);
  clearInterval(timer);
  pending = null;
  if (answer.error) throw answer;
  return answer;
}

// Have the text split, unless that is done, and forget the answers for another parser or pattern.
export async function fetchSplit(onSlow) {
  const toSplit = JSON.stringify({ ...parserFields(), text: draft().text });
  const toDraw = JSON.stringify({ ...parserFields(), pattern: view.pattern.trim() ? view.pattern : null });
  if (toSplit !== splitFields) known.split = await request("split", JSON.parse(toSplit), onSlow);
  splitFields = toSplit;
  if (toDraw === drawFields) return;
  drawFields = toDraw;
  answers = new Map();
  known.fault = null;
}

export async function fetchAnswers(sentences, withPictures, onSlow) {
  const lacking = sentences.filter((sentence) => !(withPictures ? answerTo(sentence)?.html : answerTo(sentence)));
  if (!lacking.length) return;
  const asked = lacking.map(withCorrection);
  const answer = await request("draw", { ...JSON.parse(drawFields), html: withPictures, sentences: asked }, onSlow);
  known.fault ??= answer.fault;
  asked.forEach((one, number) => answers.set(JSON.stringify(one), { ...answer.sentences[number], warnings: answer.warnings }));
}
