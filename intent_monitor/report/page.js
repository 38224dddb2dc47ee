"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const [T, X, Y, PATHS, INTENTS, ALERTS, RULES, SHAPE, HEADING] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const SEVERITY = { warning: "#e07b00", critical: "#d50000" };
const PALETTE = ["#1f5fd6", "#1a7f4b", "#8e44ad", "#00a0b0", "#b8860b", "#d6569b", "#6d4c41", "#7cb342"];
const PERSON = "#7b3fb5";
const OTHER = "#9aa3ad";
const MARGIN = { left: 42, right: 10, top: 20, bottom: 22 };
const span = Math.min(Math.max(data.duration, 0.001), 120); // seconds on one page of the chart

let now = 0;
let chosen = data.agents[0];
// Each has the colours of the chosen agent's curves, and a picture of them for the current page.
const intentChart = { id: "chart", title: "Intents", field: INTENTS };
const ruleChart = { id: "rule-chart", title: "Risk of breaking a rule", field: RULES };
const charts = data.agents.some((agent) => agent.rules.length) ? [intentChart, ruleChart] : [intentChart];
let page = null; // the time at which that starts
let playing = null;

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

function indexAt(frames, t) {
  let [low, high] = [0, frames.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (frames[middle][T] <= t + 1e-6) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function frameAt(agent, t) {
  const frame = agent.frames[indexAt(agent.frames, t)];
  return frame && t - frame[T] <= agent.linger ? frame : null;
}

// Returns a cleared context whose units are CSS pixels.
function pen(canvas, { clientWidth: width, clientHeight: height } = canvas) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "12px system-ui, sans-serif";
  context.textAlign = "center";
  context.textBaseline = "middle";
  return [context, width, height];
}

function stroke(context, points, colour, width) {
  context.beginPath();
  points.forEach((point) => context.lineTo(...point));
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

// Returns the points of base64 text, which holds them as pairs of whole centimetres.
function unpacked(text) {
  const values = new Int16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  return Array.from({ length: values.length / 2 }, (_, n) => [values[2 * n] / 100, values[2 * n + 1] / 100]);
}

function drawMap() {
  const [context, width, height] = pen($("map"));
  const map = data.maps.filter((m) => m.t <= now).pop() ?? data.maps[0];
  const [x0, y0, x1, y1] = data.maps[data.maps.length - 1].extent;
  const scale = 0.97 * Math.min(width / (x1 - x0), height / (y1 - y0));
  const at = (x, y) => [width / 2 + scale * (x - (x0 + x1) / 2), height / 2 - scale * (y - (y0 + y1) / 2)];

  context.save();
  context.translate(...at(map.origin[0], map.origin[1]));
  context.rotate(-map.origin[2]);
  context.scale(scale * map.resolution, -scale * map.resolution);
  context.imageSmoothingEnabled = scale * map.resolution < 2;
  if (map.picture.complete) context.drawImage(map.picture, 0, 0);
  context.restore();

  for (const region of map.regions) {
    const colour = region.restricted ? "#c62828" : "#1a7f4b";
    const outline = new Path2D(region.rings.map((ring) => `M${ring.map((p) => at(...p)).join("L")}`).join(""));
    context.fillStyle = colour + "28";
    context.fill(outline, "evenodd");
    context.fillStyle = context.strokeStyle = colour;
    context.setLineDash(region.switched ? [6, 4] : []);
    context.stroke(outline);
    context.setLineDash([]);
    context.fillText(region.name, ...at(...region.centre));
  }
  for (const agent of data.agents) {
    const frame = frameAt(agent, now);
    if (frame) drawAgent(context, at, agent, frame, scale);
  }
}

function drawAgent(context, at, agent, frame, scale) {
  const calm = agent === chosen ? PALETTE[0] : agent.kind === "person" ? PERSON : "#55606e";
  const colour = frame[ALERTS].length ? SEVERITY[frame[ALERTS][0][0]] : calm;
  const here = at(frame[X], frame[Y]);
  const past = agent.frames.slice(Math.max(indexAt(agent.frames, now - 8), 0), indexAt(agent.frames, now) + 1);
  stroke(context, past.map((f) => at(f[X], f[Y])), OTHER, 1.5);

  const knots = unpacked(frame[PATHS]).map(([x, y]) => at(frame[X] + x, frame[Y] + y));
  for (let first = 0; first < knots.length; first += data.knots) {
    stroke(context, [here, ...knots.slice(first, first + data.knots)], colour + "70", 1.5);
  }
  const corners = unpacked(data.shapes[frame[SHAPE]]);
  const radius = Math.max(...corners.map((corner) => scale * Math.hypot(...corner)), 4);
  context.fillStyle = colour;
  context.beginPath();
  if (radius > 4) corners.forEach(([x, y]) => context.lineTo(...at(frame[X] + x, frame[Y] + y)));
  else context.arc(...here, radius, 0, 2 * Math.PI);
  context.fill();
  if (frame[HEADING] !== null) {
    const nose = [here[0] + radius * Math.cos(frame[HEADING]), here[1] - radius * Math.sin(frame[HEADING])];
    stroke(context, [here, nose], "#fff", 1.5);
  }
  context.fillText(agent.name, here[0], here[1] - radius - 9);
  for (const [, , x, y] of frame[ALERTS]) context.fillText("✕", ...at(x, y));
}

const chartX = (t, width) => MARGIN.left + ((t - page) / span) * (width - MARGIN.left - MARGIN.right);

const share = (frame, field, name) => frame[field].find(([n]) => data.names[n] === name)?.[1] ?? 0;

function pickColours() {
  const totals = new Map();
  for (const frame of chosen.frames) {
    for (const [intent, p] of frame[INTENTS]) totals.set(intent, (totals.get(intent) ?? 0) + p * p);
  }
  const leading = [...totals].sort((a, b) => b[1] - a[1]).slice(0, PALETTE.length);
  intentChart.colours = new Map(leading.map(([intent], n) => [data.names[intent], PALETTE[n]]));
  ruleChart.colours = new Map(chosen.rules.map((rule, n) => [rule, PALETTE[n % PALETTE.length]]));
}

function prepareChart(chart) {
  chart.picture = document.createElement("canvas");
  const [context, width, height] = pen(chart.picture, $(chart.id));
  const y = (p) => MARGIN.top + (1 - p) * (height - MARGIN.top - MARGIN.bottom);
  for (const episode of data.episodes.filter((e) => e.agents.includes(chosen.name) && e.end >= page)) {
    const left = chartX(Math.max(episode.t, page), width);
    context.fillStyle = SEVERITY[episode.severity] + "30";
    context.fillRect(left, y(1), Math.max(chartX(episode.end, width) - left, 2), y(0) - y(1));
  }
  context.fillStyle = "#55606e";
  context.fillText(chart.title, width / 2, MARGIN.top / 2);
  for (const p of [0, 0.5, 1]) {
    stroke(context, [[chartX(page, width), y(p)], [chartX(page + span, width), y(p)]], "#dde1e6", 1);
    context.fillText(`${100 * p}%`, MARGIN.left / 2, y(p));
  }
  for (let n = 0; n < 6; n++) {
    const t = page + (n * span) / 6;
    context.fillText(clock(t), chartX(t, width), height - 10);
  }
  const frames = chosen.frames.slice(indexAt(chosen.frames, page - 0.001) + 1, indexAt(chosen.frames, page + span) + 1);
  for (const [name, colour] of chart.colours) {
    stroke(context, frames.map((f) => [chartX(f[T], width), y(share(f, chart.field, name))]), colour, 1.5);
  }
}

function drawCharts() {
  const start = Math.max(Math.min(span * Math.floor(now / span), data.duration - span), 0);
  if (start !== page) {
    page = start;
    charts.forEach(prepareChart);
  }
  for (const chart of charts) {
    const [context, width, height] = pen($(chart.id));
    context.drawImage(chart.picture, 0, 0, width, height);
    stroke(context, [[chartX(now, width), MARGIN.top], [chartX(now, width), height - MARGIN.bottom]], "#1c2430", 1);
  }
}

function bar(chart, name, p, complete) {
  const row = element("li", complete ? `${name} (complete)` : name);
  row.append(element("b", `${Math.round(100 * p)}%`));
  row.style.setProperty("--colour", chart.colours.get(name) ?? OTHER);
  row.style.setProperty("--share", `${100 * p}%`);
  return row;
}

function drawPanel() {
  const frame = frameAt(chosen, now);
  const intents = frame?.[INTENTS].map(([intent, ...rest]) => bar(intentChart, data.names[intent], ...rest));
  $("intents").replaceChildren(...(intents ?? [element("li", "Not seen at this time.")]));
  $("rules").replaceChildren(...(frame ? chosen.rules : []).map((rule) => bar(ruleChart, rule, share(frame, RULES, rule))));
  $("now").textContent = (frame?.[ALERTS] ?? []).map(([severity, text]) => `${severity} ${text}`).join("\n");
}

function show(t) {
  now = Math.min(Math.max(t, 0), data.duration);
  $("time").value = now;
  $("clock").textContent = `${clock(now)} (t = ${(data.start + now).toFixed(1)} s)`;
  drawMap();
  drawCharts();
  drawPanel();
}

function choose(index, t) {
  $("agent").selectedIndex = index;
  chosen = data.agents[index];
  pickColours();
  page = null;
  show(t);
}

function play(on) {
  cancelAnimationFrame(playing);
  $("play").textContent = on ? "Pause" : "Play";
  let last = null;
  const tick = (stamp) => {
    show(now + ((stamp - (last ?? stamp)) / 1000) * $("speed").value);
    last = stamp;
    if (now < data.duration) playing = requestAnimationFrame(tick);
    else play(false);
  };
  if (on && now >= data.duration) now = 0;
  playing = on ? requestAnimationFrame(tick) : null;
}

const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
document.title = $("title").textContent = data.title;
$("summary").textContent =
  `${clock(data.duration)} long, ${count(data.agents.length, "agent")}, ${count(data.episodes.length, "alert")}`;
$("unseen").textContent = data.unseen.join("\n");
$("rule-chart").hidden = $("rule-panel").hidden = !charts.includes(ruleChart);
$("time").max = data.duration;
for (const map of data.maps) {
  map.picture = Object.assign(new Image(), { onload: drawMap, src: map.image });
}
for (const agent of data.agents) $("agent").append(element("option", agent.name));
for (const episode of data.episodes) {
  const button = element("button", `${clock(episode.t)}  ${episode.severity}  ${episode.title}\n${episode.outcome}`);
  button.className = episode.severity;
  button.onclick = () => {
    play(false);
    choose(data.agents.findIndex((agent) => agent.name === episode.agents[0]), episode.t);
  };
  $("alerts").appendChild(element("li", "")).append(button);
}
if (!data.episodes.length) $("alerts").append(element("li", "None."));

$("play").onclick = () => play(playing === null);
$("time").oninput = () => show(Number($("time").value));
$("time").onkeydown = (event) => {
  const seconds = { ArrowLeft: -0.5, ArrowRight: 0.5 }[event.key];
  if (seconds) show(now + seconds);
  return !seconds;
};
$("agent").onchange = () => {
  const agent = data.agents[$("agent").selectedIndex];
  choose($("agent").selectedIndex, frameAt(agent, now) ? now : agent.frames[0][T]);
};
$("chart").onclick = $("rule-chart").onclick = ({ offsetX, target }) =>
  show(page + ((offsetX - MARGIN.left) / (target.clientWidth - MARGIN.left - MARGIN.right)) * span);
window.onresize = () => choose($("agent").selectedIndex, now);
choose(0, 0);
