// What every module needs of the page. `element`, `copy`, `download` and `setUpArticle` come from cards.js.
export const field = Object.fromEntries([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));

export const count = (number, noun, plural = `${noun}s`) => `${number.toLocaleString("en")} ${number === 1 ? noun : plural}`;

// A message about the user's work, which stays until the next one. An empty one clears it.
export function notify(message) {
  field.notice.textContent = message;
  field.notice.hidden = !message;
}

// Setting a value moves the caret, so it is left alone if it is right already.
export function setValue(input, value) {
  if (input.value !== value) input.value = value;
}
