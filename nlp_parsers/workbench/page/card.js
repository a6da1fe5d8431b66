// One sentence on the page. When its picture changes, the folds, zoom, chart step and focus stay.
import { Tools } from "./correcting.js";
import { explainLabels } from "./help.js";

// What finds the same control in another picture of the sentence.
function signature(node) {
  const section = node.closest("section.chart") ? "chart" : "parses";
  const place = node.matches(".token") ? [...node.parentNode.children].indexOf(node) : node.parentNode.dataset.node?.split(" ").slice(1, 3);
  const figure = node.closest("figure");
  const name = node.getAttribute("aria-label") ?? node.textContent;
  return JSON.stringify([section, figure && [...figure.parentNode.children].indexOf(figure), place, name]);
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
  show({ html, brackets }) {
    if (html !== this.html) this.redraw(html);
    this.tools.show(brackets);
  }

  redraw(html) {
    const view = this.save();
    const focused = this.article.contains(document.activeElement) ? document.activeElement : null;
    const wanted = focused && signature(focused);
    const holder = document.createElement("template");
    holder.innerHTML = this.html = html; // the server has escaped it
    const article = holder.content.firstElementChild;
    article.querySelector(".cards").before(this.tools.form);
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
    const same = [...article.querySelectorAll("button, input, [tabindex]")].find((node) => signature(node) === wanted);
    (focused.isConnected ? focused : (same ?? article.querySelector("svg [tabindex='0']")))?.focus({ preventScroll: true });
  }
}
