// The results, page by page. The text is split once, and only the page in view is drawn. To count matches or
// to put the least sure first, the other sentences are surveyed, a few at a time and without pictures.
import { ask, parserFields } from "./api.js";
import { Card } from "./card.js";
import { keyOf, withCorrection, workOn } from "./correcting.js";
import { count, field } from "./dom.js";
import { showFindings } from "./editor.js";
import { showPatternFault, showReadyPatterns } from "./form.js";
import { learnLabels } from "./help.js";
import { changed, draft, grammarName, onChange, store, view } from "./state.js";

const PAGE_SIZE = 10;
const SURVEY_SIZE = 20;
const TYPING_PAUSE = 200;

// None of this is work to be kept: it is what the server has said, for as long as that holds.
let split = { sentences: [] };
let splitFor = null;
let answers = new Map(); // by `askedAbout`, for the parser and the pattern in `answersFor`
let answersFor = null;
let fault = null;
let cards = new Map();
let cardsFor = null;
let isBusy = false;
let isOutdated = false;
let timer = null;

const askedAbout = (sentence) => JSON.stringify(withCorrection(sentence));
const answerTo = (sentence) => answers.get(askedAbout(sentence));
const hasPattern = () => Boolean(view.pattern.trim()) && !fault;
const isOrdered = () => view.order && split.correctable;

function say(message, isError = false) {
  field.status.textContent = message;
  field.status.classList.toggle("error", isError);
}

// What is on the page belongs to an earlier text, so nothing can be taken from it.
function showError({ error, field: name, line, column }) {
  field[name]?.setAttribute("aria-invalid", true);
  field.results.classList.add("stale");
  field.results.inert = field["save-trees"].disabled = true;
  if (name === "grammar") showFindings([{ severity: "error", line, column, message: error }]);
  say(`${name ? `In the ${name}${line ? `, line ${line}` : ""}` : "No result"}: ${error}`, true);
}

// Gives the answer, or throws it if it is an error.
async function request(action, fields) {
  const slow = setTimeout(() => say("Working… The first use of a model or a parser takes longer, since it is loaded, compiled or downloaded."), 1500);
  const answer = await ask(action, fields);
  clearTimeout(slow);
  if (answer.error) throw answer;
  return answer;
}

async function fetchAnswers(sentences, withPictures) {
  const lacking = sentences.filter((sentence) => !(withPictures ? answerTo(sentence)?.html : answerTo(sentence)));
  if (!lacking.length) return;
  const asked = lacking.map(withCorrection);
  const answer = await request("draw", { ...JSON.parse(answersFor), html: withPictures, sentences: asked });
  fault ??= answer.fault;
  asked.forEach((one, number) => answers.set(JSON.stringify(one), { ...answer.sentences[number], warnings: answer.warnings }));
}

// Gives whether it got to the end before something changed.
async function survey(showsProgress) {
  for (let done = 0; done < split.sentences.length; done += SURVEY_SIZE) {
    if (isOutdated) return false;
    if (showsProgress && done) say(`Reading sentence ${done} of ${split.sentences.length}…`);
    await fetchAnswers(split.sentences.slice(done, done + SURVEY_SIZE), false);
  }
  return !isOutdated;
}

// Each sentence that is to be listed, with a key that tells it from its repeats.
function listed() {
  const seen = new Map();
  let entries = split.sentences.map((sentence) => {
    seen.set(keyOf(sentence), (seen.get(keyOf(sentence)) ?? 0) + 1);
    return { sentence, key: `${seen.get(keyOf(sentence))} ${keyOf(sentence)}` };
  });
  if (view.matching && hasPattern()) entries = entries.filter(({ sentence }) => answerTo(sentence)?.matches?.length);
  if (!isOrdered()) return entries;
  for (const entry of entries) entry.confidence = answerTo(entry.sentence)?.confidence ?? 1;
  return entries.sort((one, other) => one.confidence - other.confidence);
}

function turnTo(page) {
  view.page = page;
  changed();
  if (field.status.getBoundingClientRect().top < 0) field.status.scrollIntoView();
}

function showPagers(total) {
  const pages = Math.ceil(total / PAGE_SIZE);
  for (const pager of document.querySelectorAll(".pager")) {
    if (pager.dataset.total !== String(total)) {
      pager.dataset.total = total;
      pager.replaceChildren();
      if (pages < 2) continue;
      const menu = document.createElement("select");
      menu.setAttribute("aria-label", "Page");
      for (let page = 0; page < pages; page += 1) menu.add(new Option(`${page * PAGE_SIZE + 1} to ${Math.min(total, (page + 1) * PAGE_SIZE)}`, page));
      menu.addEventListener("input", () => turnTo(Number(menu.value)));
      pager.append(element("button", "Previous page"), menu, element("button", "Next page"));
      pager.firstChild.addEventListener("click", () => turnTo(Math.max(0, view.page - 1)));
      pager.lastChild.addEventListener("click", () => turnTo(Math.min(pages - 1, view.page + 1)));
    }
    if (pages > 1) pager.children[1].value = view.page;
  }
}

// A card that is still wanted stays where it is, and so keeps the focus.
function showCards(entries) {
  const kept = cardsFor === `${view.parser} ${split.correctable}` ? cards : new Map();
  cardsFor = `${view.parser} ${split.correctable}`;
  const wanted = new Map(entries.map(({ sentence, key }) => [key, kept.get(key) ?? new Card(sentence, split.correctable, view.cards[key])]));
  for (const [key, card] of cards) if (wanted.get(key) !== card) card.article.remove();
  cards = wanted;
  entries.forEach(({ sentence, key }, number) => {
    const card = cards.get(key);
    if (field.results.children[number] !== card.article) field.results.insertBefore(card.article, field.results.children[number] ?? null);
    card.show(answerTo(sentence));
  });
  field.results.classList.remove("stale");
  field.results.inert = false;
}

function showSummary(entries, isSurveyed) {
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
  field["order-field"].hidden = !split.correctable || sentences.length < 2 || Boolean(sentences[0].given);
  field["matching-field"].hidden = !hasPattern() || sentences.length < 2;
}

async function refresh() {
  const parser = parserFields();
  const toSplit = JSON.stringify({ ...parser, text: draft().text });
  const toAnswer = JSON.stringify({ ...parser, pattern: view.pattern.trim() ? view.pattern : null });
  if (toSplit !== splitFor) split = await request("split", JSON.parse(toSplit));
  splitFor = toSplit;
  if (toAnswer !== answersFor) [answers, answersFor, fault] = [new Map(), toAnswer, null];
  if (isOutdated) return;
  for (const name of ["text", "grammar", "algorithm"]) field[name].removeAttribute("aria-invalid");
  showFindings(split.findings ?? []);
  showReadyPatterns(split.patterns);
  learnLabels(split.labels);
  if ((isOrdered() || (view.matching && hasPattern())) && !(await survey(true))) return;
  const all = listed();
  view.page = Math.max(0, Math.min(Math.floor(view.page), Math.ceil(all.length / PAGE_SIZE) - 1));
  const entries = all.slice(view.page * PAGE_SIZE, (view.page + 1) * PAGE_SIZE);
  await fetchAnswers(entries.map(({ sentence }) => sentence), true);
  if (isOutdated) return;
  showPagers(all.length);
  showCards(entries);
  showSummary(entries, entries.length === split.sentences.length);
  if (hasPattern() && (await survey(false))) showSummary(entries, true);
}

// One refresh at a time. Whatever changes meanwhile goes in the next.
async function update() {
  if (isBusy) return;
  isBusy = true;
  while (isOutdated) {
    isOutdated = false;
    try {
      await refresh();
    } catch (failure) {
      if (!failure.error) reportError(failure);
      else if (!isOutdated) showError(failure);
    }
  }
  isBusy = false;
  field.results.setAttribute("aria-busy", false);
}

export function rememberCards() {
  view.cards = Object.fromEntries([...cards].map(([key, card]) => [key, card.save()]));
}

export function takeCardsFromView() {
  cardsFor = null;
}

// The corrections of the present text, without their history.
export function sentencesWork() {
  const corrected = grammarName() === null ? split.sentences.filter((sentence) => workOn(sentence).correction) : [];
  return Object.fromEntries(corrected.map((sentence) => [keyOf(sentence), { ...workOn(sentence), history: [] }]));
}

function saveTrees() {
  const trees = split.sentences.map((sentence) => workOn(sentence).checked).filter(Boolean);
  download("checked.mrg", trees.map((tree) => `${tree}\n`).join(""), "text/plain");
}

export function setUpResults() {
  onChange(() => {
    isOutdated = true;
    field.results.setAttribute("aria-busy", true);
    clearTimeout(timer);
    timer = setTimeout(update, document.activeElement.matches("textarea, #pattern") ? TYPING_PAUSE : 0);
  });
  field["save-trees"].addEventListener("click", saveTrees);
  addEventListener("pagehide", () => {
    if (cards.size) rememberCards();
    store();
  });
}
