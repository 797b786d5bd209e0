// Lay out the slides once their mathematics is drawn. MathJax loads last, and starts this.

const SIZE = { width: 1280, height: 720 }; // reveal.js scales this to the screen

function overflows(body) {
  return body.scrollHeight > body.clientHeight + 1 || body.scrollWidth > body.clientWidth + 1;
}

function shrinkToFit(body) {
  let size = parseFloat(getComputedStyle(body).fontSize);
  while (overflows(body) && size > 10) {
    body.style.fontSize = `${--size}px`;
  }
}

async function start() {
  await MathJax.startup.defaultPageReady();
  // Every slide is laid out from the start, so that all can be measured.
  const everySlide = { viewDistance: 1000, mobileViewDistance: 1000, scrollActivationWidth: null };
  const look = { center: false, margin: 0, transition: "none", slideNumber: "c/t", hash: true };
  const controls = { controlsLayout: "edges", controlsTutorial: false };
  await Reveal.initialize({ ...SIZE, ...everySlide, ...look, ...controls, plugins: [RevealNotes] });
  for (const image of document.querySelectorAll("figure img")) {
    image.parentNode.classList.toggle("tall", image.naturalWidth < 1.4 * image.naturalHeight);
  }
  document.querySelectorAll(".body").forEach(shrinkToFit);
  document.body.classList.add("fitted");
}

window.MathJax = { options: { enableMenu: false }, startup: { pageReady: start } };
