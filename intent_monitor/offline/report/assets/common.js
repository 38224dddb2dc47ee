"use strict";
// What all parts of the page share. Times are seconds from `data.start`.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const [T, X, Y, PATHS, INTENTS, ALERTS, RULES, SHAPE, HEADING, MISSION] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]; // a frame
const [SPEED, GAP, TARGET_X, TARGET_Y] = [3, 4, 5, 6]; // a sample, after its T, X and Y
const [KIND, CHANGE, WHY, STOPPING] = [1, 2, 3, 4]; // an event, after its T
const SEVERITY = { warning: "#c96a00", critical: "#d50000" };
const PALETTE = ["#1f5fd6", "#1a7f4b", "#8e44ad", "#00a0b0", "#b8860b", "#d6569b", "#6d4c41", "#7cb342"];
const [INK, MUTED, FAINT, PERSON] = ["#1c2430", "#55606e", "#9aa3ad", "#7b3fb5"];
const MARKS = {
  raised: { name: "Warning", colour: SEVERITY.warning },
  critical: { name: "Stop", colour: SEVERITY.critical },
  happened: { name: "Contact", colour: INK },
};
const CALENDAR = 1e8; // s: later times count from 1970
const isDated = data.start + data.duration > CALENDAR;

const state = {
  now: 0,
  agent: data.agents[0] ?? null, // whose intents are shown
  incident: null,
  matches: data.incidents, // those that pass the filters
};

const known = (value) => value !== null && value !== undefined;
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children); // a string becomes text, never markup
  return made;
}

// Minutes by which the chosen zone is ahead of UTC.
const zoneOffset = (seconds) => ($("zone").value ? 0 : -new Date(1000 * seconds).getTimezoneOffset());

// Returns a time of day, or for a clock that does not count from 1970, its minutes and seconds.
function clock(t, withDate = false) {
  const tenths = Math.round(10 * (data.start + t));
  if (tenths < 10 * CALENDAR || tenths > 1e12) {
    const size = Math.abs(tenths);
    return `${tenths < 0 ? "−" : ""}${Math.floor(size / 600)}:${((size % 600) / 10).toFixed(1).padStart(4, "0")}`;
  }
  const text = new Date(100 * tenths + 6e4 * zoneOffset(tenths / 10)).toISOString();
  return text.slice(withDate ? 0 : 11, 21).replace("T", " ");
}

function zoneName(t) {
  if (data.start + t < CALENDAR) return "on the recording's clock";
  const minutes = zoneOffset(data.start + t);
  return minutes ? `UTC${minutes < 0 ? "−" : "+"}${new Date(6e4 * Math.abs(minutes)).toISOString().slice(11, 16)}` : "UTC";
}

function lasting(seconds) {
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

// Returns the index of the last row at or before a time, or -1.
function indexAt(rows, t) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][T] <= t + 1e-3) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function frameAt(agent, t) {
  const frame = agent.frames[indexAt(agent.frames, t)];
  return frame && t - frame[T] <= agent.linger ? frame : null;
}

// Returns the first warning, stop and contact of an incident, as far as it had them.
function marksOf(incident) {
  const kind = incident.events[0][KIND];
  return Object.entries(MARKS).flatMap(([change, { name, colour }]) => {
    const event = incident.events.find((e) => e[CHANGE] === change && e[KIND] === kind);
    const deed = kind === "restricted_entry" ? "Entry" : "Violation";
    return event ? [{ change, colour, event, name: change === "happened" && !kind.endsWith("collision") ? deed : name }] : [];
  });
}

// Returns the least of 1, 2, 5, 10 and so on that is at least `size`.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9));
}

// Returns a cleared context whose units are CSS pixels.
function pen(canvas, { clientWidth: width, clientHeight: height } = canvas) {
  canvas.width = Math.max(width * devicePixelRatio, 1);
  canvas.height = Math.max(height * devicePixelRatio, 1);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "12px system-ui, sans-serif";
  context.textAlign = "center";
  context.textBaseline = "middle";
  context.lineJoin = "round";
  return [context, width, height];
}

function stroke(context, points, colour, width) {
  context.beginPath();
  points.forEach((point) => context.lineTo(...point));
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

function dot(context, point, radius, colour) {
  context.beginPath();
  context.arc(...point, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

function write(context, text, x, y, colour, align = "center") {
  context.textAlign = align;
  context.strokeStyle = "#fff";
  context.lineWidth = 3;
  context.strokeText(text, x, y);
  context.fillStyle = colour;
  context.fillText(text, x, y);
}
