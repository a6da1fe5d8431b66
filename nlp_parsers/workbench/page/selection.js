// Selecting some words of a sentence: by dragging, by a click on each end, or with Shift and the arrows.
export class WordSelection {
  constructor(heading, onSelect, onEnter) {
    this.tokens = [...heading.querySelectorAll(".token")];
    this.onSelect = onSelect;
    this.span = null;
    this.tokens.forEach((token, position) => {
      token.tabIndex = position ? -1 : 0; // the sentence is one stop for the Tab key
      token.addEventListener("pointerdown", (event) => {
        const isSecondClick = this.awaitsEnd && position !== this.anchor;
        this.awaitsEnd = !(event.shiftKey || isSecondClick);
        this.reach(position, !this.awaitsEnd);
        this.isDragging = true;
        addEventListener("pointerup", () => (this.isDragging = false), { once: true });
      });
      token.addEventListener("pointerenter", () => {
        if (!this.isDragging || position === this.anchor) return;
        this.awaitsEnd = false;
        this.reach(position, true);
      });
      token.addEventListener("keydown", (event) => {
        const target = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: this.tokens.length - 1, " ": position }[event.key];
        if (event.key === "Enter") {
          if (!this.span) this.reach(position, false);
          onEnter();
        } else if (event.key === "Escape") this.clear();
        else if (target !== undefined && !event.altKey) {
          if (event.shiftKey && !this.span) this.reach(position, false);
          this.reach(Math.max(0, Math.min(this.tokens.length - 1, target)), event.shiftKey);
        } else return;
        event.preventDefault();
      });
    });
  }

  reach(position, extend) {
    if (!extend || !this.span) this.anchor = position;
    this.mark([Math.min(this.anchor, position), Math.max(this.anchor, position) + 1]);
    this.tokens[position].focus({ preventScroll: true });
    this.onSelect();
  }

  clear() {
    this.awaitsEnd = false;
    this.mark(null);
  }

  mark(span) {
    this.span = span;
    this.tokens.forEach((token, position) => token.classList.toggle("selected", Boolean(span) && span[0] <= position && position < span[1]));
  }
}
