// Opening and saving files. The server decodes them, so that they are read as on the command line.
import { send } from "./api.js";
import { field, notify } from "./dom.js";
import { addGrammar, changed, draft, grammarName, grammarText, replaceInDraft, view } from "./state.js";

const ENCODINGS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "koi8-r", "mac-roman", "cp932", "euc-jp", "gb18030", "big5", "euc-kr"];
let guessed = null; // the latest file, if its encoding is a guess: { file, part, parser, text }

async function decode(file, encoding) {
  const query = new URLSearchParams({ name: file.name, ...(encoding && { encoding }) });
  const answer = await send(`decode?${query}`, { method: "POST", body: file });
  notify(answer.error ? `The file was not opened: ${answer.error}.` : "");
  return answer;
}

async function open(input, part) {
  const [file] = input.files;
  if (!file) return;
  const answer = await decode(file);
  input.value = "";
  if (answer.error) return;
  if (part === "grammar") addGrammar(file.name, answer.text);
  else replaceInDraft("text", answer.text);
  if (part === "grammar" && grammarName() !== file.name) notify(`You have another ${file.name} here, so this one is called ${grammarName()}.`);
  view.page = 0;
  guessed = answer.guessed && { file, part, parser: view.parser, text: answer.text };
  field.guess.hidden = !guessed;
  if (guessed) {
    field["guess-text"].textContent = `${file.name} is not UTF-8, and was read as ${answer.guessed}. If its letters look wrong, choose another.`;
    field.encoding.replaceChildren(...[...new Set([answer.guessed, ...ENCODINGS])].map((name) => new Option(name)));
  }
  changed();
}

async function readAgain() {
  const answer = await decode(guessed.file, field.encoding.value);
  if (answer.error) return;
  view.parser = guessed.parser;
  const isUntouched = guessed.text === (guessed.part === "text" ? draft().text : grammarText());
  if (isUntouched) draft()[guessed.part] = answer.text;
  else replaceInDraft(guessed.part, answer.text);
  if (guessed.part === "grammar") draft().original = answer.text;
  guessed.text = answer.text;
  changed();
}

export function setUpFiles() {
  field.open.addEventListener("click", () => field.file.click());
  field["open-text"].addEventListener("click", () => field["text-file"].click());
  field.file.addEventListener("change", () => open(field.file, "grammar"));
  field["text-file"].addEventListener("change", () => open(field["text-file"], "text"));
  field.encoding.addEventListener("change", readAgain);
  field.parser.addEventListener("input", () => (field.guess.hidden = true));
  field.save.addEventListener("click", () => {
    const name = grammarName();
    download(name.includes(".") ? name : `${name}.cfg`, grammarText(), "text/plain");
  });
}
