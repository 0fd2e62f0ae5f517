// Draws a chart block with uPlot. Text from the data is only ever set as text.

const AXES = JSON.parse(document.getElementById("axes").textContent);
const INK = "#566370";
const FONT = '12px -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
// Okabe and Ito's colours, which stay apart in every kind of colour blindness.
const STYLES = {
  forecast: { stroke: "#0072b2", width: 2 },
  actual: { stroke: "#1b2733", width: 1, dots: true },
  rival: { stroke: "#d55e00", width: 2, dash: [6, 4] },
  other: { stroke: "#009e73", width: 2, dash: [2, 3] },
  filled: { width: 0, fill: "#bcc5ce" },
  doubtful: { width: 0, fill: "#e69f00" },
};
const BAND_FILLS = ["#d9eaf5", "#a9cfe8"];
const TICK_STEPS = [1, 2, 4, 6, 8, 12, 16, 24, 48, 72, 96];
const DAY_STEPS = [1, 2, 7, 14, 21, 28, 56, 91, 182, 364];
const FEW_POINTS = 16;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const shown = (value) => (value === null ? "–" : value.toLocaleString("en"));

// What the chart says at one place, as pairs of a name and its text.
function readings(chart, place) {
  return [
    ...chart.series.map(([name, , values]) => [name, shown(values[place])]),
    ...chart.bands.map(([name, low, high]) => [
      name,
      low[place] === null ? "–" : `${shown(low[place])} to ${shown(high[place])}`,
    ]),
  ];
}

function key(chart) {
  const entry = (name, style) => element("span", {}, element("i", { style }), name);
  const swatch = ({ stroke, fill, dash, width }) =>
    fill
      ? `height:11px;background:${fill}`
      : `border-top:${width}px ${dash ? (dash[0] > 2 ? "dashed" : "dotted") : "solid"} ${stroke}`;
  return element(
    "div",
    { className: "key" },
    ...chart.series.map(([name, style]) => entry(name, swatch(STYLES[style]))),
    ...chart.bands.map(([name], place) => entry(name, swatch({ fill: BAND_FILLS[place] }))),
  );
}

function numbers(chart, labels) {
  const row = (tag, texts) => element("tr", {}, ...texts.map((text) => element(tag, {}, text)));
  const details = element("details", { className: "numbers" }, element("summary", {}, "Numbers"));
  const fill = () => {
    const names = readings(chart, 0).map(([name]) => name);
    const rows = labels.map((label, place) =>
      row("td", [label, ...readings(chart, place).map(([, text]) => text)]),
    );
    const table = element("table", {}, row("th", [chart.xTitle, ...names]), ...rows);
    details.append(element("div", { className: "scroll" }, table));
  };
  details.addEventListener("toggle", fill, { once: true });
  return details;
}

// The places to label: as many as fit, on whole hours or on Mondays where there are such.
function ticks(labels, width) {
  const isDays = labels.some((label) => label.startsWith("Mon"));
  const room = 5.5 * Math.max(...labels.map((label) => label.length)) + 12;
  const steps = isDays && labels.length > FEW_POINTS ? DAY_STEPS : TICK_STEPS;
  const least = (labels.length * room) / width;
  const step = steps.find((size) => size >= least) ?? Math.ceil(least);
  const round = Math.max(labels.findIndex((label) => /^Mon|:00$/.test(label)), 0);
  return [...labels.keys()].filter((place) => (place - round) % step === 0);
}

// A triangle over each special day, and its name where the name before leaves room.
function drawMarks(plot, marks) {
  const { ctx, bbox } = plot;
  const scale = devicePixelRatio;
  let free = 0;
  let last = "";
  ctx.save();
  Object.assign(ctx, { fillStyle: INK, textAlign: "left", textBaseline: "bottom" });
  ctx.font = FONT.replace("12", 11 * scale);
  for (const [place, name] of Object.entries(marks)) {
    const x = plot.valToPos(Number(place), "x", true);
    const y = bbox.top;
    ctx.fill(new Path2D(`M${x} ${y}l${-3 * scale} ${-6 * scale}h${6 * scale}z`));
    const left = Math.min(x - 3 * scale, ctx.canvas.width - ctx.measureText(name).width);
    if (left >= free && name !== last) {
      ctx.fillText(name, left, y - 8 * scale);
      free = left + ctx.measureText(name).width + 10 * scale;
      last = name;
    }
  }
  ctx.restore();
}

function showReadout(plot, chart, labels, readout) {
  const place = Math.round(plot.posToVal(plot.cursor.left, "x"));
  readout.hidden = !(plot.cursor.left >= 0 && place in labels);
  if (readout.hidden) return;
  const lines = readings(chart, place).filter(([, text]) => text !== "–");
  readout.textContent = [
    [labels[place], chart.marks[place]].filter(Boolean).join(", "),
    ...lines.map(([name, text]) => `${name}: ${text}`),
  ].join("\n");
  const isLeft = place < labels.length / 2;
  Object.assign(readout.style, { left: isLeft ? "auto" : "60px", right: isLeft ? "0" : "auto" });
}

function options(chart, labels, readout) {
  // uPlot would widen a gap into the step beside it. Steps lack values only at their ends.
  const spanGaps = chart.stepped;
  const edge = { stroke: "transparent", width: 1, spanGaps, points: { show: false } };
  const line = ({ dots, ...style }) => ({
    ...style,
    spanGaps,
    dash: style.dash?.map((length) => length * devicePixelRatio),
    points: {
      show: !chart.stepped && (Boolean(dots) || labels.length <= FEW_POINTS),
      size: labels.length > 60 ? 4 : 6,
      fill: style.stroke,
    },
  });
  // A time of day stands where its interval begins, and a day in its middle.
  const early = labels[0].includes(":") ? 0.5 : 0;
  const axis = { stroke: INK, font: FONT, labelFont: FONT, labelSize: 18, ticks: { show: false } };
  return {
    padding: [Object.keys(chart.marks).length ? 26 : 10, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { time: false, range: () => [-0.5, labels.length - 0.5] },
      y: { range: (_, __, high) => [0, chart.unit.startsWith("%") ? 100 : (high || 1) * 1.08] },
    },
    axes: [
      {
        ...axis,
        label: chart.xTitle,
        size: 26,
        grid: { show: false },
        space: 1e-3,
        splits: (plot) => ticks(labels, plot.bbox.width / devicePixelRatio).map((at) => at - early),
        values: (_, places) => places.map((place) => labels[place + early]),
      },
      {
        ...axis,
        label: chart.unit,
        size: (_, texts) => 14 + 7 * Math.max(2, ...(texts ?? []).map((text) => text.length)),
        grid: { stroke: "#e8ecf0", width: 1 },
        values: (_, values) => values.map(shown),
      },
    ],
    series: [
      {},
      ...chart.bands.flatMap(() => [{ ...edge }, { ...edge }]),
      ...chart.series.map(([, style]) => line(STYLES[style])),
    ],
    bands: chart.bands.map((_, place) => ({
      series: [2 * place + 1, 2 * place + 2],
      fill: BAND_FILLS[place],
    })),
    hooks: {
      draw: [(plot) => drawMarks(plot, chart.marks)],
      setCursor: [(plot) => showReadout(plot, chart, labels, readout)],
    },
  };
}

// `fit` takes a width, by default that of the figure.
function drawChart(figure) {
  const source = figure.querySelector("script");
  const chart = JSON.parse(source.textContent);
  const labels = AXES[chart.axis];
  const readout = element("div", { className: "readout", hidden: true });
  const holder = element("div", { className: "plot", role: "img" }, readout);
  holder.ariaLabel = `${figure.querySelector("h3").textContent}: ${chart.unit}`;
  source.after(key(chart), holder);
  figure.append(numbers(chart, labels));

  // A step is its value at both ends of its place.
  const ends = chart.stepped ? [-0.499, 0.499] : [0];
  const columns = [
    ...chart.bands.flatMap(([, low, high]) => [high, low]),
    ...chart.series.map(([, style, values]) =>
      STYLES[style].fill ? values.map((value) => value ?? 0) : values,
    ),
  ];
  const data = [
    labels.flatMap((_, place) => ends.map((end) => place + end)),
    ...columns.map((values) => values.flatMap((value) => ends.map(() => value))),
  ];
  const size = (width = figure.clientWidth) => ({ width, height: width > 700 ? 300 : 230 });
  const plot = new uPlot({ ...options(chart, labels, readout), ...size() }, data, holder);
  return { fit: (width) => plot.setSize(size(width)), remove: () => plot.destroy() };
}
