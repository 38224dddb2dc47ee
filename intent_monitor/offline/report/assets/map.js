// The floor: the map, its lanes and regions, the heat of near misses, the chosen incident and the agents.
const view = { x: 0, y: 0, scale: 40 }; // the centre in metres, and pixels to the metre
const CONTACTS = ["STRIKE", "COLLISION", "BUMP"];
const HEAT_CELL = 0.25; // m
const HEAT_REACH = 0.8; // m
const MOST_LABELS = 150;
let heat = null; // the picture for the present view and filters

const mapAt = (t) => data.maps.filter((map) => map.t <= t).pop() ?? data.maps[0];

function toScreen(x, y) {
  const { clientWidth, clientHeight } = $("map");
  return [clientWidth / 2 + view.scale * (x - view.x), clientHeight / 2 - view.scale * (y - view.y)];
}

function toWorld(left, top) {
  const { clientWidth, clientHeight } = $("map");
  return [view.x + (left - clientWidth / 2) / view.scale, view.y - (top - clientHeight / 2) / view.scale];
}

// Shows all `points`, with a margin in metres.
function lookAt(points, margin) {
  if (!points.length) return;
  const range = (axis) => points.reduce(([a, b], p) => [Math.min(a, p[axis]), Math.max(b, p[axis])], [Infinity, -Infinity]);
  const [[x0, x1], [y0, y1]] = [range(0), range(1)];
  const scale = Math.min($("map").clientWidth / (x1 - x0 + 2 * margin), $("map").clientHeight / (y1 - y0 + 2 * margin));
  Object.assign(view, { x: (x0 + x1) / 2, y: (y0 + y1) / 2, scale });
}

function lookAtSite() {
  const extent = data.maps.at(-1)?.extent;
  if (extent) lookAt([extent.slice(0, 2), extent.slice(2)], (extent[3] - extent[1]) / 20);
  else lookAt(data.incidents.filter((i) => known(i.worst[X])).map((i) => [i.worst[X], i.worst[Y]]), 4);
}

function lookAtIncident(incident) {
  const early = incident.samples.filter((sample) => sample[T] <= incident.worst[T]);
  const others = early.filter((sample) => known(sample[TARGET_X]));
  lookAt([...early.map((s) => [s[X], s[Y]]), ...others.map((s) => [s[TARGET_X], s[TARGET_Y]])], 2);
}

function zoom(factor, left = $("map").clientWidth / 2, top = $("map").clientHeight / 2) {
  const before = toWorld(left, top);
  view.scale = clamp(view.scale * factor, 0.01, 2000);
  const after = toWorld(left, top);
  view.x += before[0] - after[0];
  view.y += before[1] - after[1];
}

const outlineOf = (region, place) => new Path2D(region.rings.map((ring) => `M${ring.map(place).join("L")}`).join(""));

function regionsAt(t, x, y) {
  const context = document.createElement("canvas").getContext("2d");
  const holds = (region) => context.isPointInPath(outlineOf(region, (p) => [p[0] - x, p[1] - y]), 0, 0, "evenodd");
  return (mapAt(t)?.regions ?? []).filter(holds).map((region) => region.name);
}

// Returns the points of base64 text, which holds them as pairs of whole centimetres.
function unpacked(text) {
  const values = new Int16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  return Array.from({ length: values.length / 2 }, (_, n) => [values[2 * n] / 100, values[2 * n + 1] / 100]);
}

function drawMap() {
  const [context, width, height] = pen($("map"));
  const map = mapAt(state.now);
  const labels = []; // the most important first
  if (map) drawWalls(context, map);
  for (const line of map?.lanes ?? []) stroke(context, line.map((point) => toScreen(...point)), "#0277bd70", 1);
  const regionLabels = (map?.regions ?? []).map((region) => drawRegion(context, region));
  drawGrid(context, width, height);
  if ($("heat").checked) drawHeat(context, width, height);
  else drawContacts(context);
  for (const agent of data.agents) {
    const frame = frameAt(agent, state.now);
    if (frame) labels[agent === state.agent ? "unshift" : "push"](drawAgent(context, agent, frame));
  }
  if (state.incident) labels.unshift(...drawIncident(context, state.incident));
  drawLabels(context, [...labels, ...regionLabels], width, height);
}

function drawWalls(context, map) {
  context.save();
  context.translate(...toScreen(map.origin[0], map.origin[1]));
  context.rotate(-map.origin[2]);
  context.scale(view.scale * map.resolution, -view.scale * map.resolution);
  context.imageSmoothingEnabled = view.scale * map.resolution < 2;
  if (map.picture.complete) context.drawImage(map.picture, 0, 0);
  context.restore();
}

function drawRegion(context, region) {
  const colour = region.restricted ? "#c62828" : "#1a7f4b";
  const outline = outlineOf(region, (point) => toScreen(...point));
  context.fillStyle = colour + "28";
  context.fill(outline, "evenodd");
  context.strokeStyle = colour;
  context.lineWidth = 1;
  context.setLineDash(region.switched ? [6, 4] : []);
  context.stroke(outline);
  context.setLineDash([]);
  return { text: region.name, colour, point: toScreen(...region.centre), clear: 0 };
}

function drawGrid(context, width, height) {
  const step = roundStep(70 / view.scale);
  const [[x0, y0], [x1, y1]] = [toWorld(40, height - 20), toWorld(width, 0)];
  const metres = (n) => `${+(n * step).toFixed(2)} m`;
  for (let n = Math.ceil(x0 / step); n * step < x1; n++) {
    const [left] = toScreen(n * step, 0);
    stroke(context, [[left, 0], [left, height]], "#55606e18", 1);
    write(context, metres(n), left, height - 8, MUTED);
  }
  for (let n = Math.ceil(y0 / step); n * step < y1; n++) {
    const [, top] = toScreen(0, n * step);
    stroke(context, [[0, top], [width, top]], "#55606e18", 1);
    write(context, metres(n), 4, top, MUTED, "left");
  }
}

const contactsShown = () => state.matches.filter((i) => CONTACTS.includes(i.harm) && known(i.worst[X])).slice(0, 200);

function drawContacts(context) {
  for (const { worst, harm } of contactsShown()) write(context, "✕", ...toScreen(worst[X], worst[Y]), HARM_COLOURS[harm]);
}

// Returns the near misses and contacts as [x, y, how many], gathered in small cells.
function closeCalls() {
  const cells = new Map();
  for (const { harm, worst } of state.matches) {
    if ((harm === "NEAR_MISS" || CONTACTS.includes(harm)) && known(worst[X])) {
      const key = `${Math.round(worst[X] / HEAT_CELL)} ${Math.round(worst[Y] / HEAT_CELL)}`;
      cells.set(key, [worst[X], worst[Y], (cells.get(key)?.[2] ?? 0) + 1]);
    }
  }
  return [...cells.values()];
}

// Each close call adds a bump of height 1, so that the peak is about a count.
function paintHeat(calls, width, height) {
  const reach = Math.max(HEAT_REACH * view.scale, 14);
  const pixel = Math.max(reach / 8, 3);
  const [columns, rows, radius] = [Math.ceil(width / pixel), Math.ceil(height / pixel), reach / pixel];
  const sums = new Float32Array(columns * rows);
  for (const [x, y, weight] of calls) {
    const [u, v] = toScreen(x, y).map((value) => value / pixel - 0.5);
    for (let row = Math.max(Math.ceil(v - radius), 0); row < Math.min(v + radius, rows); row++) {
      for (let column = Math.max(Math.ceil(u - radius), 0); column < Math.min(u + radius, columns); column++) {
        sums[row * columns + column] += weight * Math.max(1 - ((column - u) ** 2 + (row - v) ** 2) / radius ** 2, 0) ** 2;
      }
    }
  }
  const peak = sums.reduce((a, b) => Math.max(a, b), 1);
  const image = new ImageData(columns, rows);
  sums.forEach((sum, n) => {
    const share = Math.sqrt(sum / peak);
    image.data.set([255 - 70 * share, 200 * (1 - share), 0, 230 * share], 4 * n);
  });
  const picture = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  picture.getContext("2d").putImageData(image, 0, 0);
  return { picture, pixel, peak };
}

function drawHeat(context, width, height) {
  const key = [view.x, view.y, view.scale, width, height].join();
  if (heat?.matches !== state.matches) heat = { matches: state.matches, calls: closeCalls() };
  if (heat.key !== key) Object.assign(heat, { key }, paintHeat(heat.calls, width, height));
  context.drawImage(heat.picture, 0, 0, heat.picture.width * heat.pixel, heat.picture.height * heat.pixel);
  const total = heat.calls.reduce((sum, call) => sum + call[2], 0);
  const legend = total ? `Near misses and contacts: ${total}. Darkest: about ${Math.round(heat.peak)} at one spot` : "No near misses";
  const size = context.measureText(legend).width + 12;
  context.fillStyle = "#fff";
  context.fillRect(width - 4 - size, 34, size, 20);
  write(context, legend, width - 10, 44, INK, "right");
}

function drawAgent(context, agent, frame) {
  const calm = agent.kind === "person" ? PERSON : agent === state.agent ? PALETTE[0] : MUTED;
  const alarm = frame[ALERTS].length && agent.kind !== "person" ? SEVERITY[frame[ALERTS][0][0]] : null;
  const here = toScreen(frame[X], frame[Y]);
  const around = ([x, y]) => toScreen(frame[X] + x, frame[Y] + y);
  const past = agent.frames.slice(Math.max(indexAt(agent.frames, state.now - 8), 0), indexAt(agent.frames, state.now) + 1);
  stroke(context, past.map((f) => toScreen(f[X], f[Y])), FAINT, 1);

  const knots = unpacked(frame[PATHS]).map(around);
  for (let first = 0; first < knots.length; first += data.knots) {
    stroke(context, [here, ...knots.slice(first, first + data.knots)], calm + "38", 1.5);
  }
  const corners = unpacked(data.shapes[frame[SHAPE]]);
  const radius = Math.max(...corners.map((corner) => view.scale * Math.hypot(...corner)), 4);
  if (radius > 4) {
    stroke(context, [...corners, corners[0]].map(around), alarm ?? calm, alarm ? 4 : 1.5);
    context.fillStyle = calm + "90";
    context.fill();
  } else dot(context, here, radius, alarm ?? calm);
  if (frame[HEADING] !== null) {
    const nose = [here[0] + radius * Math.cos(frame[HEADING]), here[1] - radius * Math.sin(frame[HEADING])];
    stroke(context, [here, nose], "#fff", 1.5);
  }
  return { text: agent.name, colour: calm, point: here, clear: radius };
}

// Draws the way of the incident's agent and target, and returns the labels of its marks.
function drawIncident(context, incident) {
  const { samples } = incident;
  const others = samples.filter((sample) => known(sample[TARGET_X]));
  const own = (sample) => toScreen(sample[X], sample[Y]);
  const other = (sample) => toScreen(sample[TARGET_X], sample[TARGET_Y]);
  stroke(context, samples.map(own), PALETTE[0], 2);
  stroke(context, others.map(other), PERSON, 2);
  const labels = [];
  for (const [name, rows, place, colour] of [[incident.agent, samples, own, PALETTE[0]], [incident.target, others, other, PERSON]]) {
    if (rows.length && !data.agents.length) {
      const point = place(rows[Math.max(indexAt(rows, state.now), 0)]);
      dot(context, point, 9, colour + "a0");
      labels.push({ text: name, colour, point, clear: 9 });
    }
  }
  for (const { name, colour, event } of marksOf(incident)) {
    const sample = samples[indexAt(samples, event[T])];
    if (sample) {
      dot(context, own(sample), 6, "#fff");
      dot(context, own(sample), 4.5, colour);
      labels.unshift({ text: name, colour, point: own(sample), clear: 6 });
    }
  }
  return labels;
}

// Writes each label at the nearest free place by its point, and leaves out those that have none.
function drawLabels(context, labels, width, height) {
  const inView = labels.filter(({ point: [x, y] }) => x >= 0 && y >= 0 && x <= width && y <= height).slice(0, MOST_LABELS);
  const taken = inView.filter(({ clear }) => clear).map(({ point: [x, y], clear }) => [x, y, clear, clear]);
  const overlap = (a, b) => Math.abs(a[0] - b[0]) < a[2] + b[2] && Math.abs(a[1] - b[1]) < a[3] + b[3];
  for (const { text, colour, point: [x, y], clear } of inView) {
    const half = context.measureText(text).width / 2 + 3;
    const around = (far) => [[0, -far - 8], [0, far + 8], [far + half + 1, 0], [-far - half - 1, 0]];
    const offsets = [[0, 0], ...[0, 14, 28, 42, 56].flatMap((more) => around(clear + more))];
    const box = offsets.map(([dx, dy]) => [x + dx, y + dy, half, 7]).find((place) => !taken.some((other) => overlap(place, other)));
    if (box) {
      taken.push(box);
      write(context, text, box[0], box[1], colour);
    }
  }
}

// Lets the wheel zoom, a drag pan, and a click on a contact choose it.
function steerMap(onMove, onChoose) {
  const canvas = $("map");
  let drag = null;
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY, -200, 200) / 400), event.offsetX, event.offsetY);
    onMove();
  }, { passive: false });
  canvas.onpointerdown = ({ pointerId, clientX, clientY }) => {
    canvas.setPointerCapture(pointerId);
    drag = { clientX, clientY, x: view.x, y: view.y };
  };
  canvas.onpointermove = ({ clientX, clientY }) => {
    if (!drag) return;
    view.x = drag.x - (clientX - drag.clientX) / view.scale;
    view.y = drag.y + (clientY - drag.clientY) / view.scale;
    onMove();
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerup = ({ clientX, clientY, offsetX, offsetY }) => {
    const isClick = drag && Math.hypot(clientX - drag.clientX, clientY - drag.clientY) < 4;
    const [x, y] = toWorld(offsetX, offsetY);
    const hit = contactsShown().find(({ worst }) => view.scale * Math.hypot(worst[X] - x, worst[Y] - y) < 10);
    drag = null;
    if (isClick && hit) onChoose(hit);
  };
}
