// A link that carries the view, with its grammar and text, to another workbench. It is all after the #.
import { field, notify } from "./dom.js";
import { rememberCards, sentencesWork, takeCardsFromView } from "./results.js";
import { addGrammar, adoptView, changed, draft, grammarName, grammarText, replaceInDraft, server, view, work } from "./state.js";

const PREFIX = "#v1."; // then JSON, deflated, in base 64

const through = (bytes, stream) => new Response(new Blob([bytes]).stream().pipeThrough(stream));

async function copyLink() {
  rememberCards();
  const { start, wide, ...shared } = view;
  const carried = { view: shared, text: draft().text, grammar: grammarName() && grammarText(), sentences: sentencesWork() };
  const packed = new Uint8Array(await through(JSON.stringify(carried), new CompressionStream("deflate")).arrayBuffer());
  const code = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""));
  await copy(`${location.origin}/${PREFIX}${code.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`, field.link);
  notify(`The link is copied. It opens this view for anyone whose workbench runs on port ${location.port}.`);
}

// Nothing of the user's is written over: a grammar gets a name of its own, and the text is set aside.
function adopt({ view: given, text, grammar, sentences }) {
  const name = given.parser.slice(1);
  if (typeof text !== "string") throw new TypeError("no text");
  if (typeof grammar === "string") addGrammar(name, grammar);
  else if (server.models.includes(name)) view.parser = `m${name}`;
  else {
    view.parser = `m${server.models[0]}`;
    notify(`The link asks for the model ${name}, which this workbench lacks.`);
  }
  adoptView({ ...given, parser: null, start: null });
  replaceInDraft("text", text);
  work.sentences = { ...sentences, ...work.sentences };
  takeCardsFromView();
}

export async function followLink() {
  const { hash } = location;
  if (!hash) return;
  history.replaceState(null, "", "/");
  try {
    if (!hash.startsWith(PREFIX)) throw new TypeError("another version");
    const code = atob(hash.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
    adopt(await through(Uint8Array.from(code, (letter) => letter.charCodeAt(0)), new DecompressionStream("deflate")).json());
  } catch {
    notify("The link is cut short, or is from a later version of the workbench.");
  }
}

export function setUpLink() {
  field.link.addEventListener("click", copyLink);
  addEventListener("hashchange", () => followLink().then(changed));
}
