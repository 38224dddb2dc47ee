// The controls, and the link that names a moment.
let playing = null;
let relinking = null;

// A log has no poses between its incidents, so its slider spans the chosen one.
const playable = () => (data.agents.length || !state.incident ? [0, data.duration] : periodOf(state.incident));

function draw() {
  drawMap();
  drawApproach();
  if (state.agent) {
    drawCharts();
    drawBars();
  }
  const place = [view.x, view.y, view.scale].map((value) => value.toFixed(2));
  const incident = state.incident ? `&incident=${encodeURIComponent(state.incident.id)}` : "";
  $("link").href = `#t=${(data.start + state.now).toFixed(3)}${incident}&view=${place}`;
  clearTimeout(relinking); // browsers refuse to have the address changed many times a second
  relinking = setTimeout(() => history.replaceState(null, "", $("link").href), 300);
}

function show(t) {
  const [from, to] = playable();
  state.now = clamp(t, from, to);
  Object.assign($("time"), { min: from, max: to, value: state.now });
  $("clock").textContent = clock(state.now, true);
  draw();
}

function chooseAgent(agent) {
  if (!agent) return;
  state.agent = agent;
  $("agent").selectedIndex = data.agents.indexOf(agent);
  pickColours();
}

function chooseIncident(incident) {
  state.incident = incident ?? null;
  chooseAgent(data.agents.find((agent) => agent.name === incident?.agent) ?? state.agent);
  describeIncident();
}

function goTo(incident, t = incident.events[0][T]) {
  play(false);
  chooseIncident(incident);
  lookAtIncident(incident);
  show(t);
}

function play(on) {
  cancelAnimationFrame(playing);
  $("play").textContent = on ? "Pause" : "Play";
  let last = null;
  const tick = (stamp) => {
    show(state.now + ((stamp - (last ?? stamp)) / 1000) * $("speed").value);
    last = stamp;
    if (state.now < playable()[1]) playing = requestAnimationFrame(tick);
    else play(false);
  };
  if (on && state.now >= playable()[1]) state.now = playable()[0];
  playing = on ? requestAnimationFrame(tick) : null;
}

// Goes to the moment that the address names. Without one, the page opens on its worst incident.
function follow() {
  const link = new URLSearchParams(location.hash.slice(1));
  const t = Number.parseFloat(link.get("t")) - data.start;
  const distance = ({ events }) => Math.max(events[0][T] - t, t - events.at(-1)[T], 0);
  const nearest = () => data.incidents.reduce((best, other) => (distance(other) < distance(best) ? other : best), data.incidents[0]);
  const named = data.incidents.find(({ id }) => id === link.get("incident"));
  const incident = named ?? (Number.isFinite(t) ? nearest() : data.incidents[0]);
  const opensOnIt = incident && (named || !data.agents.length || !Number.isFinite(t));
  chooseIncident(incident);
  lookAtSite();
  if (opensOnIt) lookAtIncident(incident);
  const [x, y, scale] = (link.get("view") ?? "").split(",").map(Number);
  if (Math.abs(x) < 1e9 && Math.abs(y) < 1e9 && scale > 0) Object.assign(view, { x, y, scale: clamp(scale, 0.01, 2000) });
  show(Number.isFinite(t) ? t : opensOnIt ? incident.worst[T] : 0);
}

function summarise() {
  const agents = data.agents.length ? `, ${count(data.agents.length, "agent")}` : "";
  const wasBlind = data.incidents.some(({ harm }) => harm === "BLIND");
  const caveat = wasBlind || data.notes.some((note) => /^(Warning|Lost|The node would)/.test(note)) ? "; not all could be seen" : "";
  $("summary").textContent = `${clock(0, true)} to ${clock(data.duration, true)} ${zoneName(data.duration)}${agents}${caveat}`;
}

document.title = $("title").textContent = data.title;
$("unseen").textContent = data.notes.join("\n");
$("zone").hidden = !isDated;
$("curves").hidden = $("agent-panel").hidden = !data.agents.length;
$("rule-chart").hidden = $("rule-panel").hidden = !charts.includes(ruleChart);
for (const field of [$("from"), $("to")]) Object.assign(field, isDated ? { type: "datetime-local" } : { type: "number", placeholder: "seconds" });
for (const map of data.maps) map.picture = Object.assign(new Image(), { onload: drawMap, src: map.image });
for (const agent of data.agents) $("agent").append(element("option", agent.name));
for (const [harm, name] of Object.entries(data.harms)) {
  const { length } = data.incidents.filter((incident) => incident.harm === harm);
  if (length) $("harm").append(new Option(`${name} (${length.toLocaleString("en")})`, harm));
}

const andDraw = (action) => () => {
  action();
  draw();
};
for (const id of ["search", "from", "to"]) $(id).oninput = andDraw(filterIncidents);
$("harm").onchange = $("order").onchange = andDraw(filterIncidents);
$("filters").onsubmit = (event) => event.preventDefault();
$("more").onclick = listMore;
$("alerts").onclick = ({ target }) => target.closest("button") && goTo(target.closest("button").incident);
$("story").onclick = ({ target }) => target.closest("button") && goTo(state.incident, target.closest("button").t);
$("zone").onchange = () => {
  page = null;
  summarise();
  filterIncidents();
  describeIncident();
  show(state.now);
};
$("heat").onchange = andDraw(() => $("heat").checked && lookAtSite());
$("zoom-in").onclick = andDraw(() => zoom(1.5));
$("zoom-out").onclick = andDraw(() => zoom(1 / 1.5));
$("fit").onclick = andDraw(lookAtSite);
steerMap(draw, (incident) => goTo(incident, incident.worst[T]));
$("play").onclick = () => play(playing === null);
$("time").oninput = () => show(Number($("time").value));
$("time").onkeydown = (event) => {
  const seconds = { ArrowLeft: -0.5, ArrowRight: 0.5 }[event.key];
  if (seconds) show(state.now + seconds);
  return !seconds;
};
$("agent").onchange = () => {
  chooseAgent(data.agents[$("agent").selectedIndex]);
  show(frameAt(state.agent, state.now) ? state.now : state.agent.frames[0][T]);
};
$("approach").onclick = ({ offsetX, target }) => show(timeAt(offsetX, periodOf(state.incident), target.clientWidth));
$("chart").onclick = $("rule-chart").onclick = ({ offsetX, target }) => show(timeAt(offsetX, [page, page + span], target.clientWidth));
window.onresize = andDraw(() => (page = null));
window.onhashchange = follow;
summarise();
filterIncidents();
follow();
