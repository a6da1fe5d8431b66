// One sentence on the page. When its picture changes, the folds, zoom, chart step and focus stay.
import { Tools } from "./correcting.js";
import { explainLabels } from "./help.js";
import { modelName, server } from "./state.js";

// What tells a control from the others on its card, and is the same in another picture of the sentence.
// A tree's node is known by its words and its label, or if `byDepth`, by its words and its depth.
function signature(control, byDepth) {
  const figure = control.closest("figure");
  const [depth, start, end] = control.parentNode.dataset.node?.split(" ") ?? [];
  return JSON.stringify({
    isInChart: Boolean(control.closest("section.chart")),
    parse: figure && [...figure.parentNode.children].indexOf(figure),
    words: control.matches(".token") ? [...control.parentNode.children].indexOf(control) : [start, end],
    name: (byDepth && depth) || (control.getAttribute("aria-label") ?? control.textContent),
  });
}

export class Card {
  constructor(sentence, isCorrectable, view) {
    this.view = view; // for the first picture
    this.article = document.createElement("article");
    this.tools = new Tools(sentence, isCorrectable);
  }

  save() {
    return this.parts?.save() ?? this.view;
  }

  // The article must be in the document, where its text can be measured.
  show({ html, brackets }, place) {
    if (html !== this.html) this.redraw(html);
    this.tools.show(brackets, place);
  }

  redraw(html) {
    const view = this.save();
    const focused = this.article.contains(document.activeElement) ? document.activeElement : null;
    const wanted = focused && [false, true].map((byDepth) => ({ byDepth, sign: signature(focused, byDepth) }));
    const holder = document.createElement("template");
    holder.innerHTML = this.html = html; // the server has escaped it
    const article = holder.content.firstElementChild;
    article.querySelector(".cards").before(this.tools.form);
    // Chinese and Japanese draw some of the same characters differently.
    for (const words of article.querySelectorAll("h1, .chunks, svg")) words.setAttribute("lang", server.languages[modelName()]?.code ?? "");
    this.article.replaceWith(article);
    this.article = article;
    this.parts = setUpArticle(article);
    for (const tree of this.parts.trees) explainLabels(tree, this.tools.form.querySelector(".meaning"));
    this.tools.attach(article, this.parts.trees[0]);
    try {
      if (view) this.parts.restore(view);
    } catch {
      // A link may carry a view that fits nothing.
    }
    if (!focused) return;
    const controls = [...article.querySelectorAll("button, input, [tabindex]")];
    const same = wanted.map(({ byDepth, sign }) => controls.find((control) => signature(control, byDepth) === sign)).find(Boolean);
    (focused.isConnected ? focused : (same ?? article.querySelector("svg [tabindex='0']")))?.focus({ preventScroll: true });
  }
}
