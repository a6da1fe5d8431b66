// The grammar's editor: its line numbers, and the findings that point to them.
import { field } from "./dom.js";

const LINE_HEIGHT = 20;

export function numberLines() {
  const numbers = field.grammar.value.split("\n").map((_, index) => index + 1);
  field.gutter.querySelector("span")?.remove();
  field.gutter.append(element("span", numbers.join("\n")));
}

function goToLine(line, column = 1) {
  const lines = field.grammar.value.split("\n").slice(0, line - 1);
  const position = lines.reduce((sum, text) => sum + text.length + 1, 0) + column - 1;
  field.grammar.focus();
  field.grammar.setSelectionRange(position, position);
  field.grammar.scrollTop = (line - 4) * LINE_HEIGHT;
}

export function showFindings(findings) {
  field.gutter.querySelectorAll("div").forEach((stripe) => stripe.remove());
  field.findings.replaceChildren();
  for (const { severity, line, column, message } of findings) {
    const button = element("button", `${line ? `Line ${line}, ${severity}` : severity[0].toUpperCase() + severity.slice(1)}: ${message}`);
    button.type = "button";
    field.findings.appendChild(element("li", "", severity)).append(button);
    if (!line) continue;
    button.addEventListener("click", () => goToLine(line, column ?? 1));
    const stripe = element("div", "", severity);
    stripe.style.top = `${(line - 1) * LINE_HEIGHT}px`;
    field.gutter.prepend(stripe); // errors come first, and so end up on top
  }
}

export function setUpEditor() {
  field.grammar.addEventListener("scroll", () => {
    field.gutter.style.transform = `translateY(${-field.grammar.scrollTop}px)`;
  });
}
