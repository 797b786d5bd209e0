// A box that scrolls sideways must be reachable by keyboard. Which boxes scroll changes whenever
// the article's size does: when its mathematics is drawn, a fold is opened or the window narrows.
document.addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("article");
  if (!article) return; // the search page has none
  new ResizeObserver(() => {
    for (const box of article.querySelectorAll("div, p, pre")) {
      if (box.scrollWidth > box.clientWidth && getComputedStyle(box).overflowX === "auto") {
        box.tabIndex = 0;
      }
    }
  }).observe(article);
});

// A link to an optional section, or to something in one, opens its fold. So does printing.
function openTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const fold = target?.closest("details.optional") ?? target?.querySelector(":scope > .optional");
  if (!fold || fold.open) return;
  fold.open = true;
  target.scrollIntoView();
}

addEventListener("DOMContentLoaded", openTarget);
addEventListener("hashchange", openTarget);
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details.optional")) fold.open = true;
});
