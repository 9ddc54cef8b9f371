// Draws what the `chart` tag leaves in a page. plotly.js is large, so it loads only when a page has a chart.
"use strict";

const NARROW = 480; // Pixels. On a phone, a day's eight times would run into each other.
const FEW_TICKS = 6;
let plotlyLoaded;

function loadPlotly(source) {
  plotlyLoaded ??= new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: source, onload, onerror }));
  });
  return plotlyLoaded;
}

async function drawChart(element) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  delete element.dataset.figure;
  await loadPlotly(element.dataset.library);
  const axis = { gridcolor: "#e9edf3", zerolinecolor: "#8794a8", automargin: true, fixedrange: true };
  const whole = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#414d5f" },
    margin: { t: 28, r: 12, b: 32, l: 48 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "x unified",
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    ...layout,
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, rangemode: "tozero", exponentformat: "none", separatethousands: true, ...layout.yaxis },
  };
  if (element.clientWidth < NARROW && whole.xaxis.tickvals?.length > FEW_TICKS) {
    whole.xaxis.tickvals = whole.xaxis.tickvals.filter((_, position) => position % 2 === 0);
  }
  await Plotly.newPlot(element, data, whole, { displayModeBar: false, responsive: true });
}

function drawCharts() {
  document.querySelectorAll(".chart[data-figure]").forEach(drawChart);
}
drawCharts();
document.addEventListener("htmx:afterSettle", drawCharts);
