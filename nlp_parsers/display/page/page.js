// The cards of a sentence. Each part's set-up gives a `save` and a `restore` of how it is being looked at.
function element(tag, text, className = "") {
  const node = document.createElement(tag);
  node.textContent = text;
  node.className = className;
  return node;
}

// Connects a card's buttons, and the arrow keys while the focus is in the card.
function control(section, actions) {
  for (const button of section.querySelectorAll("[data-action]")) {
    button.addEventListener("click", actions[button.dataset.action]);
  }
  section.addEventListener("keydown", (event) => {
    const action = { ArrowLeft: actions.back, ArrowRight: actions.forward }[event.key];
    if (action && !event.defaultPrevented && event.target.type !== "range" && !event.altKey && !event.metaKey) {
      event.preventDefault();
      action();
    }
  });
}

function fillWindow(section, wanted = !section.classList.contains("full")) {
  section.classList.toggle("full", wanted);
  section.querySelector("[data-action=full]")?.setAttribute("aria-pressed", wanted);
}

function setUpParses(section, trees, sentence) {
  const figures = [...section.querySelectorAll("figure")];
  let shown = 0;
  function show(index) {
    if (figures.length < 2) return;
    shown = (index + figures.length) % figures.length;
    figures.forEach((figure, number) => figure.classList.toggle("other", number !== shown));
    section.querySelector("output").textContent = `${shown + 1} of ${figures.length}`;
  }
  control(section, {
    back: () => show(shown - 1),
    forward: () => show(shown + 1),
    brackets: (event) => copy(figures[shown].dataset.brackets, event.target),
    latex: (event) => copy(toLatex(trees[shown].svg, trees[shown].nodes, JSON.parse(figures[shown].dataset.latex)), event.target),
    svg: () => saveImage(trees[shown].svg, sentence, figures.length > 1 ? shown + 1 : 0),
    full: () => fillWindow(section),
  });
  show(0);
  return { save: () => shown, restore: (index) => show(Math.min(index, figures.length - 1)) };
}

function setUpArticle(article) {
  const trees = setUpTrees(article);
  const sections = [...article.querySelectorAll("section")];
  const parses = setUpParses(sections[0], trees, article.querySelector("h1").textContent);
  const chart = sections[1]?.matches(".chart") ? setUpChart(sections[1]) : null;
  return {
    trees,
    save: () => ({
      trees: trees.map((tree) => tree.save()),
      parse: parses.save(),
      chart: chart?.save(),
      full: sections.findIndex((section) => section.classList.contains("full")),
    }),
    restore(view) {
      if (sections[view.full]) fillWindow(sections[view.full], true);
      view.trees.forEach((saved, number) => trees[number]?.restore(saved));
      parses.restore(view.parse);
      if (view.chart) chart?.restore(view.chart);
    },
  };
}

document.body.classList.add("live");
document.title = document.querySelector("article h1")?.textContent ?? document.title;
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.querySelectorAll("section.full").forEach((section) => fillWindow(section, false));
});
document.querySelectorAll("article").forEach(setUpArticle);
