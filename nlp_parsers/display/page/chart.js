// A chart's card: stepping through its entries, and showing what each is built from.
function setUpChart(section) {
  const { words, entries, maxWays } = JSON.parse(section.dataset.chart);
  const [slider, detail, frame, play] = ["input", ".detail", ".scroll", "[data-action=play]"].map((selector) =>
    section.querySelector(selector),
  );
  const heads = [...section.querySelectorAll("[data-word]")];
  const buttons = [];
  for (const button of section.querySelectorAll(".entry")) buttons[Number(button.dataset.entry)] = button;
  const last = entries.length - 1;
  const rules = [...section.querySelectorAll("[data-rule]")];
  let step = 0;
  let timer = null;
  let scale = 1;

  function markChildren(way) {
    const children = new Set(way.map(([, , , entry]) => entry));
    buttons.forEach((button, number) => button.classList.toggle("child", children.has(number)));
    const read = way.filter(([, start, end, entry]) => entry === null && start < end).map(([, start]) => start);
    for (const head of heads) head.classList.toggle("child", read.includes(Number(head.dataset.word)));
  }

  function markRule(number) {
    const used = rules.filter((rule) => rule.classList.toggle("current", Number(rule.dataset.rule) === number));
    if (used.length) reveal(used[0], used[0].parentNode);
  }

  function describe(number) {
    const { text, start, end, operator, ways, rules: used, probabilities } = entries[number];
    buttons.forEach((button, other) => button.classList.toggle("current", other === number));
    for (const head of heads) {
      head.classList.toggle("covered", start <= Number(head.dataset.word) && Number(head.dataset.word) < end);
    }
    const title = element("p", "");
    title.append(element("b", `${text} [${start},${end}]`));
    if (start < end) title.append(` over “${words.slice(start, end).join(" ")}”`);
    if (operator) title.append(element("span", ` · ${operator}`, "hint"));
    // An analysis belongs to the chart only once its children do.
    const known = ways.slice(0, maxWays).filter((way) => way.length && way.every(([, , , entry]) => entry <= step));
    const choices = known.map((way) => {
      const parts = way.map(([label, from, to]) => `${label} [${from},${to}]`);
      const index = ways.indexOf(way);
      const odds = probabilities.length ? `, p = ${probabilities[index].toPrecision(2)}` : "";
      const choice = element("button", parts.join(" + ") + odds, "way");
      choice.addEventListener("click", () => {
        for (const other of choices) other.setAttribute("aria-pressed", other === choice);
        markChildren(way);
        markRule(used[index] ?? used[0]);
      });
      return choice;
    });
    const lead = choices.length > 1 ? `Built in ${choices.length} ways: ` : "Built from: ";
    detail.replaceChildren(title, element("span", choices.length ? lead : "No children.", "hint"), ...choices);
    if (ways.length > maxWays) detail.append(element("span", "and more", "hint"));
    if (choices.length) choices[0].click();
    else {
      markChildren([]);
      markRule(used[0]);
    }
  }

  // Scrolls one box alone; scrollIntoView would move the page from under the buttons.
  function reveal(item, box = frame) {
    const inner = item.getBoundingClientRect();
    const outer = box.getBoundingClientRect();
    const gap = (before, after) => Math.min(0, before - 8) + Math.max(0, after + 8);
    box.scrollBy(gap(inner.left - outer.left, inner.right - outer.right), gap(inner.top - outer.top, inner.bottom - outer.bottom));
  }

  // A wide table scrolls, and is never made too small to read.
  function zoom(factor) {
    scale = Math.min(3, Math.max(1, factor));
    frame.style.setProperty("--zoom", scale);
  }

  function show(index) {
    step = Math.max(0, Math.min(last, index));
    buttons.forEach((button, number) => button.classList.toggle("later", number > step));
    slider.value = step + 1;
    section.querySelector("output").textContent = `${step + 1} of ${entries.length}`;
    describe(step);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }

  function go(index) {
    pause();
    show(index);
    reveal(buttons[step]);
  }

  function playOrPause() {
    if (timer) return pause();
    go(step === last ? 0 : step);
    play.textContent = "Pause";
    timer = setInterval(() => {
      show(step + 1);
      reveal(buttons[step]);
      if (step === last) pause();
    }, 800);
  }

  control(section, {
    restart: () => go(0),
    back: () => go(step - 1),
    forward: () => go(step + 1),
    finish: () => go(last),
    play: playOrPause,
    smaller: () => zoom(scale / 1.25),
    larger: () => zoom(scale * 1.25),
    full: () => fillWindow(section),
  });
  slider.addEventListener("input", () => go(slider.value - 1));
  buttons.forEach((button, number) =>
    button.addEventListener("click", () => {
      pause();
      describe(number);
    }),
  );
  show(last);
  // Paper cannot scroll, so there a wide triangle has to shrink.
  const PAPER_PIXELS = 660;
  if (frame.querySelector(".triangle")) frame.style.setProperty("--paper", Math.min(1, PAPER_PIXELS / frame.firstChild.offsetWidth));
  return {
    save: () => ({ step: step === last ? null : step, scale, left: frame.scrollLeft, top: frame.scrollTop }),
    restore(view) {
      show(view.step ?? last);
      zoom(view.scale);
      frame.scrollTo(view.left, view.top);
    },
  };
}
