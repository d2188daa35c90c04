const PAPER = { text: 680, chart: { width: 430, height: 290 } }; // in CSS pixels; the style sheet shrinks the charts
const shown = () => [...document.querySelectorAll(".chart")].filter((chart) => !chart.closest("[hidden]"));

function draw(chart, size) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  const options = size ? { staticPlot: true } : { responsive: true, displayModeBar: false };
  return Plotly.newPlot(chart, figure.data, { ...figure.layout, ...size }, options);
}

// One chart at a time, so that a long report can be read while the rest are drawn.
async function drawShown() {
  delete document.body.dataset.drawn;
  for (const chart of shown()) {
    if (chart.data) continue;
    await draw(chart);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
}

for (const picker of document.querySelectorAll("select")) {
  picker.addEventListener("change", () => {
    const cases = picker.closest("section").querySelectorAll(".case");
    cases.forEach((part, place) => (part.hidden = place !== picker.selectedIndex));
    drawShown();
  });
}

let closed = [];
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open])")];
  closed.forEach((part) => (part.open = true));
  shown().forEach((chart) => draw(chart, PAPER.chart));
  for (const table of document.querySelectorAll("table")) {
    table.classList.add("narrowest");
    table.style.setProperty("--fit", Math.min(1, PAPER.text / (table.offsetWidth || 1)));
    table.classList.remove("narrowest");
  }
});
addEventListener("afterprint", () => {
  closed.forEach((part) => (part.open = false));
  shown().forEach((chart) => Plotly.purge(chart));
  drawShown();
});

drawShown();
