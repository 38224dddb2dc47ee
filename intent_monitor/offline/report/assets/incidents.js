// The list of incidents with its filters, and the account of the chosen one.
const HARM_COLOURS = {
  STRIKE: "#7a0019", COLLISION: "#a30016", ENTRY: "#d50000", BUMP: "#d50000", NEAR_MISS: "#e8590c", BREACH: "#c96a00",
  STOP: "#c96a00", BLIND: MUTED, WARNING: "#d9b310", CUT: PALETTE[0], NOTICE: FAINT,
};
const BATCH = 100; // incidents that are listed at a time
const AROUND = 5; // s before and after an incident in which other events belong to its story
const MOST_ROWS = 60;

const metres = (gap) => `${Math.max(gap, 0).toFixed(2)} m`;

// Returns the time in a field of the filters, or null.
function limitIn(field) {
  if (!field.value) return null;
  return (isDated ? Date.parse(field.value + ($("zone").value ? "Z" : "")) / 1000 : Number(field.value)) - data.start;
}

// An agent's whole name means that agent alone, so that amr_1 does not find amr_12.
const agentNames = new Set(data.incidents.map(({ agent }) => agent.toLowerCase()));
function mentions({ agent, target, title, id }, word) {
  if (agentNames.has(word)) return agent.toLowerCase() === word || target.toLowerCase() === word;
  return id === word || title.toLowerCase().includes(word);
}

function filterIncidents() {
  const words = $("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const [harm, from, to] = [$("harm").value, limitIn($("from")) ?? -Infinity, limitIn($("to")) ?? Infinity];
  state.matches = data.incidents.filter((incident) =>
    (!harm || incident.harm === harm) &&
    incident.events.at(-1)[T] >= from && incident.events[0][T] <= to &&
    words.every((word) => mentions(incident, word)));
  if ($("order").value === "time") state.matches.sort((a, b) => a.worst[T] - b.worst[T]);
  const all = count(data.incidents.length, "incident");
  $("matches").textContent = state.matches.length < data.incidents.length ? `${state.matches.length.toLocaleString("en")} of ${all}` : all;
  $("alerts").replaceChildren();
  listMore();
}

function listMore() {
  const listed = $("alerts").childElementCount;
  $("alerts").append(...state.matches.slice(listed, listed + BATCH).map(entryOf));
  $("more").hidden = listed + BATCH >= state.matches.length;
  markChosen();
}

function entryOf(incident) {
  const { worst, harm, samples, end } = incident;
  const figures = [clock(worst[T], true)];
  // A near miss is nearest once the robot has halted, so its speed there says little.
  const speeds = [harm === "NEAR_MISS" ? samples[0]?.[SPEED] : null, worst[SPEED]].filter(known).map((speed) => speed.toFixed(1));
  if (speeds.length) figures.push(`${[...new Set(speeds)].join("\u00a0to\u00a0")}\u00a0m/s`);
  if (harm === "BLIND" && known(end)) figures.push(lasting(end - worst[T]).replace(" ", "\u00a0"));
  if (worst[GAP] > 0.005) figures.push(`gap\u00a0${metres(worst[GAP]).replace(" ", "\u00a0")}`);
  const button = element("button", element("b", data.harms[harm]), element("span", incident.title), element("small", figures.join(" · ")));
  button.style.setProperty("--colour", HARM_COLOURS[harm]);
  button.incident = incident;
  return element("li", button);
}

function markChosen() {
  for (const button of $("alerts").querySelectorAll("button")) button.setAttribute("aria-current", button.incident === state.incident);
}

function factsOf(incident) {
  const { worst, events, samples } = incident;
  const marks = Object.fromEntries(marksOf(incident).map(({ change, event }) => [change, event]));
  const facts = [["When", `${clock(worst[T], true)} ${zoneName(worst[T])}`]];
  if (known(worst[X]) && known(worst[Y])) {
    const regions = regionsAt(worst[T], worst[X], worst[Y]).map((name) => `, in ${name}`);
    facts.push(["Where", `x ${worst[X].toFixed(2)} m, y ${worst[Y].toFixed(2)} m${regions.join("")}`]);
  }
  const atStop = marks.critical && samples[indexAt(samples, marks.critical[T])];
  if (known(worst[SPEED])) {
    const before = known(atStop?.[SPEED]) && atStop[T] < worst[T] ? `; ${atStop[SPEED].toFixed(2)} m/s when told to stop` : "";
    facts.push(["How fast", `${worst[SPEED].toFixed(2)} m/s then${before}`]);
  }
  if (known(worst[GAP])) {
    const need = known(marks.critical?.[STOPPING]) ? `, where it needed ${metres(marks.critical[STOPPING])}` : "";
    const before = known(atStop?.[GAP]) && atStop[T] < worst[T] ? `; ${metres(atStop[GAP])} when told to stop${need}` : "";
    facts.push(["How near", (marks.happened && worst[GAP] < 0.005 ? "Touching" : metres(worst[GAP])) + before]);
  }
  if (marks.happened) {
    const lead = (event) => (event && event[T] < marks.happened[T] ? `${lasting(marks.happened[T] - event[T])} before` : "None before it");
    facts.push(["Warning", lead(marks.raised)], ["Stop", lead(marks.critical)]);
  }
  facts.push(["Why", (marks.critical ?? marks.happened ?? events[0])[WHY]]);
  const release = events.findLast((event) => event[CHANGE] === "acknowledged");
  if (release) facts.push(["Released", `${clock(release[T], true)}, after ${lasting(release[T] - worst[T])}`]);
  else if (events.some((event) => event[KIND] === "latched")) facts.push(["Latched", "Not released where the record ends"]);
  else facts.push(["Ended", known(incident.end) ? `After ${lasting(incident.end - events[0][T])}` : "Not on record"]);
  return facts;
}

// Returns the incident's events, and among them those of its agents and of the whole site.
function storyOf(incident) {
  const [from, to] = [incident.events[0][T] - AROUND, incident.events.at(-1)[T] + AROUND];
  const concerns = ({ agent, target }) => !agent || [agent, target].includes(incident.agent) || agent === incident.target;
  const others = data.incidents
    .filter((other) => other !== incident && other.events[0][T] <= to && other.events.at(-1)[T] >= from && concerns(other))
    .flatMap((other) => other.events.filter((event) => event[T] >= from && event[T] <= to))
    .sort((a, b) => Math.abs(a[T] - incident.worst[T]) - Math.abs(b[T] - incident.worst[T]));
  const own = incident.events.length > 2 * MOST_ROWS
    ? [...incident.events.slice(0, MOST_ROWS), ...incident.events.slice(-MOST_ROWS)]
    : incident.events;
  const rows = [...own.map((event) => [event, true]), ...others.slice(0, MOST_ROWS).map((event) => [event, false])];
  // An alert that is critical from the start says the same thing twice.
  const repeats = ([event], n) => rows[n + 1]?.[0][T] === event[T] && rows[n + 1][0][WHY] === event[WHY];
  return rows.sort((a, b) => a[0][T] - b[0][T]).filter((row, n) => !repeats(row, n));
}

function describeIncident() {
  const { incident } = state;
  $("incident").hidden = !incident;
  $("approach").hidden = !incident?.samples.some((sample) => known(sample[SPEED]));
  markChosen();
  if (!incident) return;
  $("verdict").replaceChildren(data.harms[incident.harm], element("br"), incident.title);
  $("verdict").style.setProperty("--colour", HARM_COLOURS[incident.harm]);
  $("facts").replaceChildren(...factsOf(incident).flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
  $("story").replaceChildren(...storyOf(incident).map(([event, isOwn]) => {
    const change = event[KIND] === incident.events[0][KIND] && isOwn ? event[CHANGE] : `${event[KIND]} ${event[CHANGE]}`;
    const button = element("button", element("time", clock(event[T])), element("b", change), event[WHY]);
    button.className = isOwn ? "" : "aside";
    button.style.setProperty("--colour", (isOwn && MARKS[event[CHANGE]]?.colour) || "inherit");
    button.t = event[T];
    return element("li", button);
  }));
}
