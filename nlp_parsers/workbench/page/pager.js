// The buttons and the menu, above and below the results, that turn their pages.
import { field } from "./dom.js";
import { changed, view } from "./state.js";

const PAGE_SIZE = 10;

function turnTo(page) {
  view.page = page;
  changed();
  if (field.status.getBoundingClientRect().top < 0) field.status.scrollIntoView();
}

// Those of some entries that are on the page in view. A page past either end becomes the nearest one.
export function pageOf(entries) {
  view.page = Math.max(0, Math.min(Math.floor(view.page), Math.ceil(entries.length / PAGE_SIZE) - 1));
  return entries.slice(view.page * PAGE_SIZE, (view.page + 1) * PAGE_SIZE);
}

function fill(pager, total) {
  const menu = document.createElement("select");
  menu.setAttribute("aria-label", "Page");
  for (let first = 0; first < total; first += PAGE_SIZE) menu.add(new Option(`${first + 1} to ${Math.min(total, first + PAGE_SIZE)}`));
  menu.addEventListener("input", () => turnTo(menu.selectedIndex));
  pager.append(element("button", "Previous page"), menu, element("button", "Next page"));
  pager.firstChild.addEventListener("click", () => turnTo(view.page - 1));
  pager.lastChild.addEventListener("click", () => turnTo(view.page + 1));
}

// The controls are made anew only if the total has changed, so that they keep the focus.
export function showPagers(total) {
  for (const pager of document.querySelectorAll(".pager")) {
    if (pager.dataset.total !== String(total)) {
      pager.dataset.total = total;
      pager.replaceChildren();
      if (total > PAGE_SIZE) fill(pager, total);
    }
    if (total <= PAGE_SIZE) continue;
    const [previous, menu, next] = pager.children;
    menu.selectedIndex = view.page;
    previous.setAttribute("aria-disabled", view.page === 0);
    next.setAttribute("aria-disabled", view.page === menu.length - 1);
  }
}
