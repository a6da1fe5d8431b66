// Taking a tree away, as it is folded: to the clipboard, as LaTeX, or as an image.
async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A saved page may not be allowed the clipboard, except in the old way.
    const field = document.body.appendChild(element("textarea", text));
    field.select();
    document.execCommand("copy");
    field.remove();
    button.focus();
  }
  button.classList.add("copied");
  setTimeout(() => button.classList.remove("copied"), 1500);
}

function download(name, text, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

// The file is named after the sentence's first words, and the parse's number if there are several.
function saveImage(svg, sentence, number) {
  const image = svg.cloneNode(true);
  image.removeAttribute("style");
  for (const node of image.querySelectorAll(".selected")) node.classList.remove("selected");
  const words = (sentence.toLowerCase().match(/[\p{L}\p{M}\p{N}]{1,20}/gu) ?? ["tree"]).slice(0, 6);
  const name = [...words, ...(number ? [`parse${number}`] : [])].join("-");
  download(`${name}.svg`, new XMLSerializer().serializeToString(image), "image/svg+xml");
}

// `texts` has each node's text, escaped for LaTeX. A folded phrase becomes a roof over its words.
function toLatex(svg, nodes, texts) {
  const PAPER_PIXELS = 500; // a tree that is wider on the screen may be wider than a page's text
  let forest = "\\begin{forest}";
  let depth = -1;
  nodes.forEach((node, number) => {
    if (node.hidden) return;
    const isTagged = node.parent?.children.length === 1 && !node.children.length;
    forest += "]".repeat(depth - node.depth + 1) + (isTagged ? " " : `\n${"  ".repeat(Math.min(node.depth, 40))}`);
    forest += `[{${texts[number]}}`;
    depth = node.depth;
    if (node.folded) {
      const inside = (word) => !word.children.length && node.start <= word.start && word.start < Math.min(word.end, node.end);
      forest += ` [{${texts.filter((_, other) => inside(nodes[other])).join(" ")}}, roof]`;
    }
  });
  forest += `${"]".repeat(depth + 1)}\n\\end{forest}`;
  const fitted = `\\noindent\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n${forest}}`;
  return `${svg.getAttribute("width") > PAPER_PIXELS ? fitted : forest}\n% The preamble needs \\usepackage[linguistics]{forest}\n`;
}
