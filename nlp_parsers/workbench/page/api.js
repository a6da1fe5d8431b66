// Requests to the server. One that fails gives an object with an `error`.
import { grammarName, grammarText, view } from "./state.js";

export async function post(path, body) {
  try {
    const response = await fetch(`api/${path}`, { method: "POST", body });
    return await response.json().catch(() => ({ error: response.statusText }));
  } catch {
    return { error: "the server does not answer; is nlp-parsers serve still running?" };
  }
}

// The fields that say which parser is chosen.
export function parserFields() {
  if (grammarName() === null) return { model: view.parser.slice(1), function_tags: view.tags };
  return { grammar: grammarText(), algorithm: view.algorithm || null, scale_weights: view.scale, best: 50 };
}

export const ask = (action, fields) => post(action, JSON.stringify(fields));
