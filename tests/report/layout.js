// Runs at the end of a report, and leaves what is wrong with its layout in <pre id="faults">.
const faults = [];
const overlap = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
const inside = (a, b) =>
  a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;

const figures = [...document.querySelectorAll("figure")];
for (const figure of figures) {
  const name = figure.querySelector("code").textContent;
  const svg = figure.querySelector("svg");
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")]
    .filter((text) => text.textContent.trim())
    .map((text) => ({ words: text.textContent, box: text.getBoundingClientRect() }));
  texts.forEach((text, i) => {
    if (!inside(text.box, frame)) faults.push(`${name}: "${text.words}" is cut off`);
    for (const other of texts.slice(0, i))
      if (overlap(text.box, other.box))
        faults.push(`${name}: "${text.words}" overlaps "${other.words}"`);
  });
  const data = svg.querySelector("[id$=gnuplot_plot_1]").getBoundingClientRect();
  if (frame.width < 400 || texts.length < 6 || data.width + data.height === 0)
    faults.push(`${name} is empty`);
}
if (document.documentElement.scrollWidth > window.innerWidth) faults.push("the page is too wide");

const verdict = document.createElement("pre");
verdict.id = "faults";
verdict.textContent = JSON.stringify({ figures: figures.length, faults });
document.body.replaceChildren(verdict);
