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
