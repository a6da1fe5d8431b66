// The results, page by page. The text is split once, and only the page in view is drawn. To count matches or
// to put the least sure first, the other sentences are surveyed, a few at a time and without pictures.
import { abandonOtherParser, answerTo, fetchAnswers, fetchSplit, known } from "./answers.js";
import { Card } from "./card.js";
import { keyOf, workOn } from "./correcting.js";
import { count, field } from "./dom.js";
import { showFindings } from "./editor.js";
import { showPatternFault, showReadyPatterns } from "./form.js";
import { learnLabels } from "./help.js";
import { pageOf, showPagers } from "./pager.js";
import { grammarName, modelName, onChange, store, view } from "./state.js";

const SURVEY_SIZE = 20;
// Milliseconds to wait for the next key. Arrow keys pass over models, and each would start to load or download.
const TYPING_PAUSE = 200;
const MENU_PAUSE = 1000;

let cards = new Map(); // those on the page, by their sentences' keys
let cardsParser = null; // the parser that they are from
let isBusy = false; // a refresh is under way
let isOutdated = false; // something has changed since it began
let isPausing = false; // the next one waits for more keys

const hasPattern = () => Boolean(view.pattern.trim()) && !known.fault;
const isOrdered = () => view.order && known.split.correctable;

function say(message, isError = false) {
  field.status.textContent = message;
  field.status.classList.toggle("error", isError);
}

// Another parser's results would be taken for those of the one that is chosen.
function clearOtherParser() {
  if (cardsParser === view.parser) return;
  showCards([]);
  showPagers(0);
  showFindings([]);
  field.listing.hidden = true;
}

function showWaiting(message) {
  clearOtherParser();
  if (field.status.textContent !== message) say(message);
}

// What is on the page belongs to an earlier text, so nothing can be taken from it.
function showError({ error, field: name, line, column }) {
  clearOtherParser();
  field[name]?.setAttribute("aria-invalid", true);
  field.results.classList.add("stale");
  field.results.inert = field["save-trees"].disabled = true;
  if (name === "grammar") showFindings([{ severity: "error", line, column, message: error }]);
  if (name === "model") say(`The model ${modelName()} cannot be used: ${error}`, true);
  else say(`${name ? `In the ${name}${line ? `, line ${line}` : ""}` : "No result"}: ${error}`, true);
}

// Have every sentence parsed. Gives whether it got to the end before something changed.
async function survey(showsProgress) {
  const { sentences } = known.split;
  for (let done = 0; done < sentences.length && !isOutdated; done += SURVEY_SIZE) {
    if (showsProgress && done) say(`Reading sentence ${done} of ${sentences.length}…`);
    await fetchAnswers(sentences.slice(done, done + SURVEY_SIZE), false, () => {});
  }
  return !isOutdated;
}

// Each sentence that is to be listed, with its number in the text and a key that tells it from its repeats.
function listed() {
  const seen = new Map();
  let entries = known.split.sentences.map((sentence, index) => {
    seen.set(keyOf(sentence), (seen.get(keyOf(sentence)) ?? 0) + 1);
    return { sentence, number: index + 1, key: `${seen.get(keyOf(sentence))} ${keyOf(sentence)}` };
  });
  if (view.matching && hasPattern()) entries = entries.filter(({ sentence }) => answerTo(sentence)?.matches?.length);
  if (!isOrdered()) return entries;
  for (const entry of entries) entry.confidence = answerTo(entry.sentence)?.confidence ?? null;
  return entries.sort((one, other) => (one.confidence ?? 1) - (other.confidence ?? 1));
}

function placeOf({ number, confidence = null }) {
  if (known.split.sentences.length < 2) return "";
  return `Sentence ${number}${confidence === null ? "" : `, ${Math.round(100 * confidence)}% sure of its weakest phrase`}`;
}

// A card that is still wanted stays where it is, and so keeps the focus.
function showCards(entries) {
  const kept = cardsParser === view.parser ? cards : new Map();
  cardsParser = view.parser;
  const wanted = new Map(entries.map(({ sentence, key }) => [key, kept.get(key) ?? new Card(sentence, known.split.correctable, view.cards[key])]));
  for (const [key, card] of cards) if (wanted.get(key) !== card) card.article.remove();
  cards = wanted;
  entries.forEach((entry, index) => {
    const card = cards.get(entry.key);
    if (field.results.children[index] !== card.article) field.results.insertBefore(card.article, field.results.children[index] ?? null);
    card.show(answerTo(entry.sentence), placeOf(entry));
  });
  field.results.classList.remove("stale");
  field.results.inert = field.listing.hidden = false;
}

function showSummary(entries, isSurveyed) {
  const { split, fault } = known;
  const { sentences } = split;
  const parts = [sentences.length ? count(sentences.length, "sentence") : "Type a sentence"];
  if (hasPattern()) {
    const matches = sentences.flatMap((sentence) => answerTo(sentence)?.matches ?? []);
    parts.push(isSurveyed ? count(matches.length, "match", "matches") : "counting the matches…");
  }
  const warnings = [...split.warnings, ...entries.flatMap(({ sentence }) => answerTo(sentence)?.warnings ?? [])];
  say(`${[...parts, ...new Set(warnings)].join("; ")}.`.replace("….", "…"));
  showPatternFault(fault);
  const checked = sentences.filter((sentence) => workOn(sentence).checked).length;
  const unchecked = sentences.filter((sentence) => workOn(sentence).correction && !workOn(sentence).checked).length;
  field.tally.textContent = `${checked} checked${unchecked ? `; ${unchecked} changed but not checked` : ""}`;
  field["save-trees"].disabled = !checked;
  field.tally.hidden = field["save-trees"].hidden = !split.correctable || !sentences.length;
  field["order-field"].hidden = !split.correctable || sentences.length < 2 || sentences.every(({ given }) => given);
  field["matching-field"].hidden = !hasPattern() || sentences.length < 2;
}

async function refresh() {
  await fetchSplit(showWaiting);
  if (isOutdated) return;
  const { split } = known;
  for (const name of ["text", "grammar", "algorithm"]) field[name].removeAttribute("aria-invalid");
  showFindings(split.findings ?? []);
  showReadyPatterns(split.patterns);
  learnLabels(split.labels);
  field.tags.parentNode.hidden = !split.has_function_tags;
  if ((isOrdered() || (view.matching && hasPattern())) && !(await survey(true))) return;
  const all = listed();
  const entries = pageOf(all);
  await fetchAnswers(entries.map(({ sentence }) => sentence), true, showWaiting);
  if (isOutdated) return;
  showPagers(all.length);
  showCards(entries);
  showSummary(entries, entries.length === split.sentences.length);
  if (hasPattern() && (await survey(false))) showSummary(entries, true);
}

// One refresh at a time. Whatever changes meanwhile goes in the next.
async function update() {
  isPausing = false;
  if (isBusy) return;
  isBusy = true;
  while (isOutdated && !isPausing) {
    isOutdated = false;
    try {
      await refresh();
    } catch (failure) {
      if (!failure.error) reportError(failure);
      else if (!isOutdated) showError(failure);
    }
  }
  isBusy = false;
  field.results.setAttribute("aria-busy", isOutdated);
}

export function rememberCards() {
  view.cards = Object.fromEntries([...cards].map(([key, card]) => [key, card.save()]));
}

// Have the next cards made anew, with the folds and steps in `view.cards`.
export function takeCardsFromView() {
  cardsParser = null;
}

// The corrections of the present text, without their history.
export function sentencesWork() {
  const corrected = grammarName() === null ? known.split.sentences.filter((sentence) => workOn(sentence).correction) : [];
  return Object.fromEntries(corrected.map((sentence) => [keyOf(sentence), { ...workOn(sentence), history: [] }]));
}

function saveTrees() {
  const trees = known.split.sentences.map((sentence) => workOn(sentence).checked).filter(Boolean);
  download("checked.mrg", trees.map((tree) => `${tree}\n`).join(""), "text/plain");
}

export function setUpResults() {
  let timer = null;
  let isKeyInMenu = false;
  field.parser.addEventListener("keydown", () => (isKeyInMenu = true));
  for (const type of ["pointerdown", "blur"]) field.parser.addEventListener(type, () => (isKeyInMenu = false));
  onChange(() => {
    isOutdated = isPausing = true;
    abandonOtherParser();
    field.results.setAttribute("aria-busy", true);
    clearTimeout(timer);
    const isTyping = document.activeElement.matches("textarea, #pattern");
    timer = setTimeout(update, isKeyInMenu ? MENU_PAUSE : isTyping ? TYPING_PAUSE : 0);
  });
  field["save-trees"].addEventListener("click", saveTrees);
  addEventListener("pagehide", () => {
    if (cards.size) rememberCards();
    store();
  });
}
