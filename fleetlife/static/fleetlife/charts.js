// Draws the charts that fleet/web/charts.py describes, with the Chart.js that Unfold ships.
(() => {
  const PALETTE = ["#2b7bba", "#e08a1e", "#3a9d6b", "#c4484e", "#8267b8", "#4fb3bf", "#8b919a"];
  const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

  function datasets(series, spec) {
    const colour = PALETTE[series.colour % PALETTE.length];
    const points = (values) => (series.x ? values.map((y, i) => ({ x: series.x[i], y })) : values);
    const line = {
      type: "line", label: series.label, data: points(series.y), stack: series.label,
      borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, pointHitRadius: 8,
    };
    switch (series.style) {
      case "bar":
        return [{ ...line, type: "bar", borderWidth: 0, stack: spec.stacked ? "bars" : series.label, order: 1 }];
      case "band": {
        const edge = { ...line, borderWidth: 0, backgroundColor: `${colour}2e`, order: 2 };
        return [
          { ...edge, stack: `${series.label} lower`, unlisted: true },
          { ...edge, data: points(series.upper), fill: "-1" },
        ];
      }
      case "points":
        return [{ ...line, showLine: false, pointRadius: series.y.length > 60 ? 2 : 3.5 }];
      case "mark":
        return [{ ...line, showLine: false, pointRadius: 7, pointHoverRadius: 8, clip: false }];
      case "dashed":
        return [{ ...line, borderDash: [6, 4], borderWidth: 1.5 }];
      default:
        return [{ ...line, stepped: series.style === "step" }];
    }
  }

  // Chart.js ends the axis with a tick at the last value, however near the one before it.
  function dropShortLastStep({ ticks }) {
    const step = (end) => ticks.at(end).value - ticks.at(end - 1).value;
    if (ticks.length > 2 && step(-1) < 0.99 * step(-2)) ticks.pop();
  }

  function scale(axis, extra) {
    const options = {
      type: axis.log ? "logarithmic" : "linear",
      beginAtZero: axis.from_zero,
      title: { display: Boolean(axis.title), text: axis.title, color: "#7b8491" },
      grid: { color: "#8b919a2b" },
      ticks: { color: "#7b8491", maxTicksLimit: 12 },
      ...extra,
    };
    if (extra.bounds) Object.assign(options.ticks, { maxRotation: 0, autoSkipPadding: 12 });
    if (axis.ticks) {
      const labels = new Map(axis.ticks);
      Object.assign(options, { min: Math.min(...labels.keys()), max: Math.max(...labels.keys()) });
      options.afterBuildTicks = (built) => (built.ticks = [...labels.keys()].map((value) => ({ value })));
      Object.assign(options.ticks, { autoSkip: false, maxTicksLimit: undefined, callback: (value) => labels.get(value) });
    } else if (options.type === "linear") {
      Object.assign(options.ticks, { includeBounds: false, callback: (value) => number.format(value) });
      if (extra.bounds) options.afterBuildTicks = dropShortLastStep;
    }
    return options;
  }

  function download(canvas, title) {
    const zoom = canvas.width / canvas.clientWidth;
    const heading = 32 * zoom;
    const picture = Object.assign(document.createElement("canvas"), { width: canvas.width, height: canvas.height + heading });
    const pen = picture.getContext("2d");
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, picture.width, picture.height);
    pen.drawImage(canvas, 0, heading);
    Object.assign(pen, { fillStyle: "#111", font: `600 ${14 * zoom}px sans-serif` });
    pen.fillText(title, 8 * zoom, 20 * zoom, picture.width - 16 * zoom);
    Object.assign(document.createElement("a"), { href: picture.toDataURL(), download: `${title}.png` }).click();
  }

  function draw(figure) {
    const spec = JSON.parse(figure.querySelector("script").textContent);
    const canvas = figure.querySelector("canvas");
    const across = spec.categories ? { type: "category", stacked: spec.stacked, grid: { display: false } } : { bounds: "data" };
    new Chart(canvas, {
      data: { labels: spec.categories ?? undefined, datasets: spec.series.flatMap((series) => datasets(series, spec)) },
      options: {
        animation: false,
        maintainAspectRatio: false,
        devicePixelRatio: Math.max(2, window.devicePixelRatio),
        interaction: spec.categories ? { mode: "index", intersect: false } : { mode: "nearest" },
        scales: { x: scale(spec.x, across), y: scale(spec.y, { stacked: spec.stacked }) },
        plugins: {
          tooltip: { enabled: !spec.y.ticks },
          legend: {
            display: spec.series.length > 1,
            position: "bottom",
            labels: { boxWidth: 12, color: "#7b8491", filter: (item, data) => !data.datasets[item.datasetIndex].unlisted },
          },
        },
      },
    });
    figure.querySelector("[data-download]").addEventListener("click", () => download(canvas, spec.title));
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".fl-chart").forEach(draw));
})();
