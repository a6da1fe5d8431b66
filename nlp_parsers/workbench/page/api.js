// Requests to the server. One that fails gives an object with an `error`.
import { grammarText, modelName, view } from "./state.js";

export async function send(path, options) {
  try {
    const response = await fetch(`api/${path}`, options);
    return await response.json().catch(() => ({ error: response.statusText || "the answer was cut short" }));
  } catch {
    return { error: "the server does not answer; is nlp-parsers serve still running?" };
  }
}

// The fields that say which parser is chosen.
export function parserFields() {
  if (modelName() !== null) return { model: modelName(), function_tags: view.tags };
  return { grammar: grammarText(), algorithm: view.algorithm || null, scale_weights: view.scale, best: 50 };
}

export const ask = (action, fields, signal) => send(action, { method: "POST", body: JSON.stringify(fields), signal });
