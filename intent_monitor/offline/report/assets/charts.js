// The curves under the map: the incident's speed and gap, and an agent's intents and rules.
const MARGIN = { left: 48, right: 14, top: 18, bottom: 20 };
const span = clamp(data.duration, 0.001, 120); // seconds on one page of an agent's charts
// Each has the colours of the chosen agent's curves, and a picture of them for the current page.
const intentChart = { id: "chart", title: "Intents", field: INTENTS };
const ruleChart = { id: "rule-chart", title: "Risk of breaking a rule", field: RULES };
const charts = [intentChart, ruleChart].filter((chart) =>
  data.agents.some((agent) => chart === intentChart || agent.rules.length));
let page = null; // the time at which that starts

const across = (t, [from, to], width) => MARGIN.left + ((t - from) / (to - from)) * (width - MARGIN.left - MARGIN.right);
const timeAt = (left, [from, to], width) => from + ((left - MARGIN.left) / (width - MARGIN.left - MARGIN.right)) * (to - from);
const share = (frame, field, name) => frame[field].find(([n]) => data.names[n] === name)?.[1] ?? 0;

// Returns the times that show an incident: its approach, and not all of a long wait after it.
function periodOf({ events, samples, worst }) {
  const from = events[0][T];
  const last = samples.at(-1)?.[T] ?? from;
  return [from - 0.3, Math.max(Math.min(last, worst[T] + Math.max(worst[T] - from, 3)), from + 1) + 0.3];
}

function drawTimes(context, period, width, top) {
  const step = roundStep(Math.max(((period[1] - period[0]) * 100) / (width - MARGIN.left), 0.1));
  for (let n = Math.ceil((data.start + period[0]) / step); n * step < data.start + period[1]; n++) {
    const t = n * step - data.start;
    const left = across(t, period, width);
    if (left + context.measureText(clock(t)).width / 2 < width) write(context, clock(t), left, top, MUTED);
  }
}

function drawCursor(context, period, width, height) {
  const left = across(state.now, period, width);
  if (state.now >= period[0] && state.now <= period[1]) {
    stroke(context, [[left, MARGIN.top], [left, height - MARGIN.bottom]], PALETTE[0] + "80", 1);
  }
}

function drawApproach() {
  if ($("approach").hidden) return;
  const [context, width, height] = pen($("approach"));
  const period = periodOf(state.incident);
  const samples = state.incident.samples.filter((sample) => sample[T] <= period[1]);
  const curves = [[SPEED, "Speed", "m/s", PALETTE[0]], [GAP, "Gap", "m", PALETTE[1]]]
    .filter(([field]) => samples.some((sample) => known(sample[field])));
  const [head, left, right] = [22, MARGIN.left, width - MARGIN.right];
  const room = (height - head - MARGIN.bottom) / curves.length;
  curves.forEach(([field, name, unit, colour], n) => {
    const rows = samples.filter((sample) => known(sample[field]));
    const step = roundStep(rows.reduce((most, sample) => Math.max(most, sample[field]), 0.1) / 3);
    const steps = Math.max(Math.ceil(rows.reduce((most, sample) => Math.max(most, sample[field]), 0) / step - 0.05), 1);
    const up = (value) => head + (n + 1) * room - 4 - (Math.max(value, 0) / (steps * step)) * (room - 24);
    for (let k = 0; k <= steps; k++) {
      stroke(context, [[left, up(k * step)], [right, up(k * step)]], k ? "#e8ebef" : FAINT, 1);
      write(context, `${+(k * step).toFixed(2)}`, left - 6, up(k * step), MUTED, "right");
    }
    const points = rows.map((sample) => [across(sample[T], period, width), up(sample[field])]);
    stroke(context, points, colour, 2);
    points.forEach((point) => dot(context, point, 2, colour));
    write(context, `${name} [${unit}]`, 4, head + n * room + 7, colour, "left");
  });
  let free = 0; // where the next mark's name may start
  for (const { name, colour, event } of marksOf(state.incident)) {
    const [at, size] = [across(event[T], period, width), context.measureText(name).width];
    const start = Math.max(at - size / 2, free);
    context.setLineDash([4, 3]);
    stroke(context, [[start + size / 2, 16], [at, head], [at, height - MARGIN.bottom]], colour, 1.5);
    context.setLineDash([]);
    write(context, name, start, 9, colour, "left");
    free = start + size + 8;
  }
  drawTimes(context, period, width, height - 9);
  drawCursor(context, period, width, height);
}

function pickColours() {
  const totals = new Map();
  for (const frame of state.agent.frames) {
    for (const [intent, p] of frame[INTENTS]) totals.set(intent, (totals.get(intent) ?? 0) + p * p);
  }
  const leading = [...totals].sort((a, b) => b[1] - a[1]).slice(0, PALETTE.length);
  intentChart.colours = new Map(leading.map(([intent], n) => [data.names[intent], PALETTE[n]]));
  ruleChart.colours = new Map(state.agent.rules.map((rule, n) => [rule, PALETTE[n % PALETTE.length]]));
  page = null;
}

function prepareChart(chart) {
  chart.picture = document.createElement("canvas");
  const [context, width, height] = pen(chart.picture, $(chart.id));
  const { name, frames } = state.agent;
  const period = [page, page + span];
  const x = (t) => across(clamp(t, ...period), period, width);
  const y = (p) => MARGIN.top + (1 - p) * (height - MARGIN.top - MARGIN.bottom);
  for (const { agent, target, events, end, severity } of data.incidents) {
    if ((agent === name || target === name) && events[0][T] <= period[1] && (end ?? Infinity) >= page) {
      context.fillStyle = SEVERITY[severity] + "20";
      context.fillRect(x(events[0][T]), y(1), Math.max(x(end ?? Infinity) - x(events[0][T]), 2), y(0) - y(1));
    }
  }
  write(context, `${chart.title}: ${name}`, width / 2, MARGIN.top / 2, MUTED);
  for (const p of [0, 1]) {
    stroke(context, [[x(period[0]), y(p)], [x(period[1]), y(p)]], "#dde1e6", 1);
    write(context, `${100 * p}%`, MARGIN.left - 6, y(p), MUTED, "right");
  }
  drawTimes(context, period, width, height - 9);
  const shown = frames.slice(indexAt(frames, page - 0.01) + 1, indexAt(frames, period[1]) + 1);
  for (const [curve, colour] of chart.colours) {
    stroke(context, shown.map((frame) => [x(frame[T]), y(share(frame, chart.field, curve))]), colour, 1.5);
  }
}

function drawCharts() {
  const start = Math.max(Math.min(span * Math.floor(state.now / span), data.duration - span), 0);
  if (start !== page) {
    page = start;
    charts.forEach(prepareChart);
  }
  for (const chart of charts) {
    const [context, width, height] = pen($(chart.id));
    context.drawImage(chart.picture, 0, 0, width, height);
    drawCursor(context, [page, page + span], width, height);
  }
}

function bar(chart, name, p, complete) {
  const row = element("li", complete ? `${name} (complete)` : name, element("b", `${Math.round(100 * p)}%`));
  row.style.setProperty("--colour", chart.colours.get(name) ?? FAINT);
  row.style.setProperty("--share", `${100 * p}%`);
  return row;
}

function drawBars() {
  const frame = frameAt(state.agent, state.now);
  const intents = frame?.[INTENTS].map(([intent, ...rest]) => bar(intentChart, data.names[intent], ...rest));
  $("mission").textContent = frame ? data.names[frame[MISSION]] : "";
  $("intents").replaceChildren(...(intents ?? [element("li", "Not seen at this time.")]));
  $("rules").replaceChildren(...(frame ? state.agent.rules : []).map((rule) => bar(ruleChart, rule, share(frame, RULES, rule))));
  $("now").textContent = (frame?.[ALERTS] ?? []).map(([severity, text]) => `${severity} ${text}`).join("\n");
}
