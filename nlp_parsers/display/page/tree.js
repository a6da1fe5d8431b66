// Zoom, folding and pointing for the trees under `root`. It needs no style sheet, so a notebook can use it too.
function setUpTrees(root) {
  if (root.hasTrees) return [];
  root.hasTrees = true;
  const tokens = [...root.querySelectorAll(".token")];
  return [...root.querySelectorAll("figure")].map((figure) => setUpTree(figure, tokens));
}

// The nodes that trees.py wrote, each before its children.
function readTree(svg) {
  const path = [];
  return [...svg.querySelectorAll(".node")].map((group) => {
    const [depth, start, end, width] = group.dataset.node.split(" ").map(Number);
    const node = { group, depth, start, end, width, children: [], parent: path[depth - 1], text: group.lastChild };
    node.name = `${node.text.textContent} ${start} ${end}`; // the same in another tree of these words
    node.parent?.children.push(node);
    path[depth] = node;
    return node;
  });
}

// The layout of layout.py, in which a folded phrase is a triangle over its words.
function drawTree(svg, nodes) {
  const [LEVEL, MARGIN, GAP] = [44, 14, 12];
  for (const node of nodes) {
    node.hidden = Boolean(node.parent && (node.parent.hidden || node.parent.folded));
    node.group.style.display = node.hidden ? "none" : "";
  }
  const shown = nodes.filter((node) => !node.hidden);
  for (const node of [...shown].reverse()) {
    node.left = node.right = Math.max(node.width, node.folded?.getComputedTextLength() ?? 0) / 2;
    if (node.folded || !node.children.length) continue;
    let edge = 0;
    for (const child of node.children) {
      child.x = edge + child.left;
      edge = child.x + child.right + GAP;
    }
    const middle = (node.children[0].x + node.children.at(-1).x) / 2;
    [node.left, node.right] = [Math.max(node.left, middle), Math.max(node.right, edge - GAP - middle)];
    for (const child of node.children) child.x -= middle;
  }
  const bottom = shown.reduce((most, node) => Math.max(most, node.depth + Boolean(node.folded)), 0) * LEVEL + 22;
  const set = (part, values) => Object.entries(values).forEach(([name, value]) => part?.setAttribute(name, value));
  for (const node of shown) node.x = node.parent ? node.x + node.parent.x : node.left + MARGIN;
  for (const { group, text, x, depth, width, children, folded, left } of shown) {
    const y = depth * LEVEL + 22;
    let d = children.map((child) => `M${x} ${y + 8}L${child.x} ${y + LEVEL - 17}`).join("");
    if (folded) d = `M${x} ${y + 8}L${x - left} ${bottom - 17}H${x + left}Z`;
    if (!children.length) d = `M${x} ${y - 17}V${bottom - 17}`;
    const line = children.length ? y : bottom;
    set(group.querySelector("path"), { d });
    set(group.querySelector("rect"), { x: x - width / 2 - 4, y: line - 16 });
    set(text, { x, y: line });
    set(folded, { x, y: bottom });
  }
  const [width, height] = [Math.ceil(nodes[0].left + nodes[0].right) + 2 * MARGIN, bottom + MARGIN];
  set(svg, { width, height, viewBox: `0 0 ${width} ${height}` });
}

// Puts the picture in a frame with buttons. It shrinks to fit only while it can be read, and then scrolls.
function addZoom(figure, svg) {
  const LEGIBLE = 0.87; // of the 15-pixel text
  const bar = document.createElement("div");
  const frame = document.createElement("div");
  bar.className = "zoom";
  bar.style.cssText = "display:flex;gap:4px;justify-content:flex-end";
  frame.className = "frame";
  frame.style.cssText = "overflow:auto;max-width:100%";
  // Many systems hide scroll bars, and then nothing else shows that there is more.
  const more = Object.assign(document.createElement("span"), { textContent: "Scroll sideways for the rest" });
  more.style.cssText = "flex:1;align-self:center;color:#5b6573;font-size:13px;text-align:left;white-space:nowrap;overflow:hidden;contain:inline-size";
  const watcher = new ResizeObserver(() => (more.style.visibility = frame.scrollWidth > frame.clientWidth + 1 ? "" : "hidden"));
  for (const box of [frame, svg]) watcher.observe(box);
  bar.append(more);
  figure.prepend(bar, frame);
  frame.append(svg);
  let scale = null; // null fits the frame
  function resize() {
    const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const width = Number(svg.getAttribute("width"));
    svg.style.maxWidth = scale ? "none" : "100%";
    svg.style.minWidth = scale ? "" : `${LEGIBLE * width}px`;
    svg.style.width = scale ? `${scale * width}px` : `calc(${width}px * var(--enlarged, 1))`;
    frame.scrollLeft = middle * frame.scrollWidth - frame.clientWidth / 2;
  }
  function zoom(factor) {
    const now = svg.getBoundingClientRect().width / svg.getAttribute("width");
    scale = factor && Math.min(4, Math.max(0.1, now * factor));
    resize();
  }
  for (const [text, label, factor] of [["−", "Zoom out", 1 / 1.5], ["Fit", "Fit to the window", null], ["+", "Zoom in", 1.5]]) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: text, title: label });
    button.setAttribute("aria-label", label);
    button.style.cssText = "min-width:32px;height:28px;border:1px solid #d8dee6;border-radius:7px;background:#fff;color:#1c2128;font-size:13px";
    button.addEventListener("click", () => zoom(factor));
    bar.append(button);
  }
  resize();
  // A tree that is too wide opens on its root.
  const root = svg.querySelector("text").getBoundingClientRect();
  frame.scrollLeft += root.left - frame.getBoundingClientRect().left - frame.clientWidth / 2;
  return {
    resize,
    save: () => ({ scale, left: frame.scrollLeft }),
    restore(view) {
      scale = view.scale;
      resize();
      frame.scrollLeft = view.left;
    },
  };
}

function setUpTree(figure, tokens) {
  const svg = figure.querySelector("svg");
  const nodes = readTree(svg);
  const zoom = addZoom(figure, svg);
  const tree = { svg, nodes, onClick: (node) => fold(node) };
  const canFold = (node) => node.children.length > 1 || node.children[0]?.children.length > 0;
  const wordsOf = ({ start, end }) =>
    nodes.filter((node) => !node.children.length && start <= node.start && node.start < Math.min(node.end, end));

  function point(node) {
    const inside = (position) => node && node.start <= position && position < node.end;
    tokens.forEach((token, position) => {
      const isInside = token.classList.toggle("pointed", Boolean(inside(position)));
      token.style.cssText = isInside ? "background:#cfe0f7;color:#1c2128;box-shadow:0 2px #1d4f91" : "";
    });
    for (const other of nodes) {
      other.text.style.fontWeight = other === node || (!other.children.length && inside(other.start)) ? "bold" : "";
    }
  }

  function fold(node) {
    if (!canFold(node)) return;
    node.folded?.remove();
    node.folded = node.folded ? null : node.group.appendChild(document.createElementNS(svg.namespaceURI, "text"));
    if (node.folded) {
      const words = wordsOf(node).map((word) => word.text.textContent);
      node.folded.textContent = (words.length > 4 ? [...words.slice(0, 2), "…", words.at(-1)] : words).join(" ");
      node.folded.setAttribute("font-style", "italic");
    }
    node.text.setAttribute("aria-expanded", !node.folded);
    makeTabStop(node);
    drawTree(svg, nodes);
    zoom.resize();
  }

  // The tree is one stop for the Tab key, at the node that was used last. The arrow keys move within it.
  function makeTabStop(node) {
    for (const other of nodes) other.text.setAttribute("tabindex", other === node ? 0 : -1);
  }

  function walk(node, event) {
    const row = node.parent?.children ?? [];
    const place = row.indexOf(node);
    const below = node.folded ? undefined : node.children[0];
    const moves = { ArrowUp: node.parent, ArrowDown: below, ArrowLeft: row[place - 1], ArrowRight: row[place + 1] };
    if (event.key === "Enter" || event.key === " ") fold(node);
    else if (event.key in moves) moves[event.key]?.text.focus();
    else return;
    event.preventDefault();
  }

  svg.setAttribute("role", "group");
  makeTabStop(nodes[0]);
  for (const node of nodes) {
    const { group, text } = node;
    if (canFold(node)) {
      text.setAttribute("role", "button");
      text.setAttribute("aria-expanded", true);
      group.style.cursor = "pointer";
    }
    group.addEventListener("pointerenter", () => point(node));
    group.addEventListener("pointerleave", () => point(null));
    group.addEventListener("click", () => tree.onClick(node));
    text.addEventListener("focus", () => {
      makeTabStop(node);
      point(node);
    });
    text.addEventListener("blur", () => point(null));
    text.addEventListener("keydown", (event) => walk(node, event));
  }
  return Object.assign(tree, {
    fold,
    save: () => ({ folded: nodes.filter((node) => node.folded).map((node) => node.name), zoom: zoom.save() }),
    restore(view) {
      for (const node of nodes) if (view.folded.includes(node.name) && !node.folded) fold(node);
      makeTabStop(nodes[0]);
      zoom.restore(view.zoom);
    },
  });
}
