'use strict';
const element = (id) => document.getElementById(id);
const flight = JSON.parse(element('data').textContent);
const steps = [...flight.steps, ...flight.wayHome.map((later) => ({...flight.steps.at(-1), ...later}))];
const CHI_SQUARE_95 = 5.991;
const RED = '#d62728', PURPLE = '#5e3c99';
const FONT = '24px system-ui, sans-serif';
const few = flight.names.length <= 10;

function trace(context, points, colour, width) {
  context.beginPath();
  points.forEach(([x, y]) => context.lineTo(x, y));
  Object.assign(context, {strokeStyle: colour, lineWidth: width});
  context.stroke();
}

function disc(context, [x, y], radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

function label(context, text, [x, y], colour, align) {
  Object.assign(context, {font: FONT, fillStyle: colour, textAlign: align});
  context.fillText(text, x, y);
}

function cleared(canvas) {
  const context = canvas.getContext('2d');
  context.clearRect(0, 0, canvas.width, canvas.height);
  return context;
}

function ring([x, y], [[xx, xy], [, yy]]) {
  const a = Math.sqrt(xx), b = a ? xy / a : 0, c = Math.sqrt(Math.max(yy - b * b, 0));
  return Array.from({length: 49}, (_, k) => {
    const u = Math.cos(k * Math.PI / 24), v = Math.sin(k * Math.PI / 24);
    return [x + a * u, y + b * u + c * v];
  });
}

/** Round numbers between two limits, about `count` of them. */
function ticks(low, high, count) {
  const rough = (high - low) / count || 1, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({length: last - first + 1}, (_, k) => +((first + k) * step).toPrecision(12));
}

/** Write each name beside its place, on a side where it covers no other; or else leave it out. */
function placeLabels(context, labels) {
  const {width, height} = context.canvas, rise = 26, taken = [];
  const overlap = (a, b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;
  labels.forEach(({place: [x, y]}) => taken.push({x: x - 9, y: y - 9, w: 18, h: 18}));
  context.font = FONT;
  return labels.flatMap(({text, place: [x, y], colour}) => {
    const w = context.measureText(text).width;
    const box = [12, 40].flatMap((gap) => [[gap, -gap - rise], [-gap - w, -gap - rise], [gap, gap], [-gap - w, gap]])
      .map(([dx, dy]) => ({x: x + dx, y: y + dy, w, h: rise}))
      .find((own) => own.x > LEFT && own.y > 0 && own.x + w < width && own.y + rise < height - BOTTOM
        && !taken.some((other) => overlap(own, other)));
    if (!box) return [];
    taken.push(box);
    label(context, text, [box.x, box.y + 20], colour, 'left');
    return [box];
  });
}

const [[west, east], [south, north]] = flight.area;
const LEFT = 130, TOP = 30, BOTTOM = 90;
const scale = 1030 / Math.max(east - west, north - south);
const onMap = ([x, y]) => [LEFT + (x - west) * scale, TOP + (north - y) * scale];
element('map').height = TOP + BOTTOM + (north - south) * scale;

function drawAxes(context) {
  const [left, bottom] = onMap([west, south]), [right, top] = onMap([east, north]);
  trace(context, [[left, top], [left, bottom], [right, bottom]], '#555', 2);
  for (const value of ticks(west, east, Math.max((right - left) / 150, 1))) {
    const [x] = onMap([value, south]);
    trace(context, [[x, bottom], [x, bottom + 9]], '#555', 2);
    label(context, value, [x, bottom + 34], '#555', 'center');
  }
  for (const value of ticks(south, north, Math.max((bottom - top) / 150, 1))) {
    const [, y] = onMap([west, value]);
    trace(context, [[left - 9, y], [left, y]], '#555', 2);
    label(context, value, [left - 14, y + 8], '#555', 'right');
  }
  label(context, flight.axes[0], [(left + right) / 2, bottom + 74], '#222', 'center');
  context.save();
  context.rotate(-Math.PI / 2);
  label(context, flight.axes[1], [-(top + bottom) / 2, 24], '#222', 'center');
  context.restore();
}

/** Each particle is a soft spot, so the shade grows with the probability. */
function drawProbability(context, points, blur, opacity) {
  const radius = 2.5 * blur * scale;
  context.save();
  context.globalAlpha = opacity;
  context.clip(new Path2D(`M${flight.outline.map(onMap).join('L')}`));
  for (const [x, y] of points.map(onMap)) {
    const spot = context.createRadialGradient(x, y, 0, x, y, radius);
    [[0, '14'], [0.4, '0c'], [1, '00']].forEach(([at, opacity]) => spot.addColorStop(at, PURPLE + opacity));
    disc(context, [x, y], radius, spot);
  }
  context.restore();
}

function terrainPicture({rows}) {
  const canvas = Object.assign(document.createElement('canvas'), {width: rows[0].length, height: rows.length});
  const context = canvas.getContext('2d');
  rows.forEach((row, y) => row.forEach((share, x) => {
    context.fillStyle = `rgb(${247 - 0.5 * share}, ${249 - 0.7 * share}, ${242 - 1.1 * share})`;
    context.fillRect(x, y, 1, 1);
  }));
  return canvas;
}
const terrain = flight.terrain && terrainPicture(flight.terrain);

function drawGround(context) {
  if (terrain) context.drawImage(terrain, ...onMap([west, north]), (east - west) * scale, (north - south) * scale);
  for (const [colour, rings] of flight.highGround) {
    const shape = new Path2D(rings.map((corners) => `M${corners.map(onMap).join('L')}`).join(''));
    Object.assign(context, {fillStyle: '#8c510a30', strokeStyle: colour, lineWidth: 1});
    context.fill(shape, 'evenodd');
    context.stroke(shape);
  }
  trace(context, flight.outline.map(onMap), '#777', 3);
  flight.priors.forEach((outline) => trace(context, outline.map(onMap), '#7a9a3a', 2));
  for (const zone of flight.zones) {
    trace(context, zone.map(onMap), '#f4cccc', 1);
    context.fillStyle = '#f4cccc';
    context.fill();
  }
}

/** Returns the boxes of its labels. */
function drawMap(index) {
  const context = cleared(element('map')), now = steps[index], labels = [];
  drawGround(context);
  drawAxes(context);
  now.clouds.forEach((points, target) => {
    if (now.blurs[target]) drawProbability(context, points, now.blurs[target], 0.8 / now.blurs.filter(Boolean).length);
    points.forEach((point) => disc(context, onMap(point), 2, '#8a949c'));
  });
  now.estimates.forEach((mean, target) => {
    const scaled = now.covariances[target].map((row) => row.map((value) => value * CHI_SQUARE_95));
    const isTrusted = now.consistent[target], isCompact = !now.blurs[target];
    if (isCompact) trace(context, ring(mean, scaled).map(onMap), '#000', 2);
    const isNamed = (isCompact || now.found[target]) && (flight.isMission || now.estimates.length > 1);
    const words = [isNamed && flight.targets[target],
      now.found[target] && 'found', !isTrusted && 'do not trust'];
    const text = words.filter(Boolean).join(': ');
    if (text) labels[isTrusted ? 'push' : 'unshift']({text, place: onMap(mean), colour: isTrusted ? '#000' : RED});
  });
  flight.names.forEach((name, uav) => {
    const path = steps.slice(0, index + 1).map((step) => onMap(step.positions[uav]));
    const place = path[index], colour = flight.colours[uav];
    disc(context, place, flight.reach[uav] * scale, colour + (few ? '18' : '08'));
    trace(context, path, colour, few ? 3 : 1);
    disc(context, place, few ? 9 : 5, colour);
    if (few) labels.push({text: name, place, colour});
  });
  for (const [x, y] of (now.truth ?? []).map(onMap)) {
    trace(context, [[x - 12, y], [x + 12, y]], RED, 4);
    trace(context, [[x, y - 12], [x, y + 12]], RED, 4);
  }
  return placeLabels(context, labels);
}

function makeLegend() {
  const entries = [
    ...flight.names.map((name, uav) => [few, '\u25cf', flight.colours[uav], name]),
    [!few, '\u25cf', flight.colours[0], 'UAVs'],
    [true, '\u2022', '#8a949c', 'particles'],
    [true, '\u25ef', '#000', '95% ellipse'],
    [steps.some((step) => step.blurs.some(Boolean)), '\u25a0', PURPLE + '99', 'probability, where no ellipse fits'],
    [steps[0].truth, '+', RED, 'true target'],
    [flight.zones.length, '\u25a0', '#f4cccc', 'no-fly zone'],
    [flight.priors.length, '\u25a1', '#7a9a3a', 'prior'],
    [flight.reach.some(Boolean), '\u25cf', flight.colours[0] + '30', "a radio's reach"],
    [terrain, '\u25a0', '#d3c4a0', terrain && `terrain, ${flight.terrain.low.toFixed(0)} to ${flight.terrain.high.toFixed(0)} m`],
    [flight.highGround.length, '\u25a0', '#8c510a70', 'ground too high for a UAV'],
  ];
  for (const [, symbol, colour, text] of entries.filter(([isShown]) => isShown)) {
    const mark = Object.assign(document.createElement('span'), {textContent: symbol});
    mark.style.color = colour;
    element('legend').appendChild(document.createElement('li')).append(mark, text);
  }
}

function makeChart({key, title, unit, digits, logarithmic}) {
  const figure = element('charts').appendChild(document.createElement('figure'));
  const caption = figure.appendChild(document.createElement('figcaption'));
  const canvas = figure.appendChild(document.createElement('canvas'));
  Object.assign(canvas, {width: 700, height: 225});
  caption.id = key;
  const values = steps.map((step) => logarithmic ? Math.max(step[key], 1e-3) : step[key]);
  const high = values.reduce((a, b) => Math.max(a, b));
  const low = logarithmic ? values.reduce((a, b) => Math.min(a, b)) : 0;
  const warp = logarithmic ? Math.log : Number;
  const end = steps.at(-1).time, across = (time) => 90 + 570 * time / (end || 1);
  const points = values.map((value, k) => [
    across(steps[k].time),
    185 - 170 * (warp(value) - warp(low)) / (warp(high) - warp(low) || 1),
  ]);
  return (index) => {
    const context = cleared(canvas);
    caption.textContent = `${title}: ${steps[index][key].toFixed(digits)} ${unit}`;
    trace(context, [[90, 10], [90, 185], [690, 185]], '#bbb', 2);
    label(context, high.toFixed(digits), [82, 28], '#555', 'right');
    label(context, low.toFixed(digits), [82, 188], '#555', 'right');
    for (const time of ticks(0, end, 5)) {
      trace(context, [[across(time), 185], [across(time), 193]], '#bbb', 2);
      label(context, `${time} s`, [across(time), 218], '#555', 'center');
    }
    trace(context, points, '#0072b2', 3);
    disc(context, points[index], 8, '#0072b2');
  };
}

const worst = steps[0].estimates.length > 1 ? ', worst target' : '';
const charts = [
  {key: 'error', title: `Error${worst}`, unit: 'm', digits: 2, logarithmic: true},
  {key: 'spread', title: `Spread${worst}`, unit: 'm', digits: 2, logarithmic: true},
  {key: 'information', title: 'Information', unit: 'nats', digits: 2},
  {key: 'stages', title: 'Stages', unit: '', digits: 0},
].filter(({key}) => steps[0][key] !== null && !(flight.isMission && ['information', 'stages'].includes(key))).map(makeChart);

const scrub = element('scrub');
let timer = null;

function show(index) {
  scrub.value = index;
  const {step, time, found} = steps[index], seconds = Math.round(time);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
  element('step').textContent = flight.isMission
    ? `found ${found.filter(Boolean).length} of ${found.length}` : `step ${step} of ${steps.at(-1).step}`;
  element('time').textContent = flight.isMission ? clock : `${time.toFixed(1)} s`;
  drawMap(index);
  charts.forEach((draw) => draw(index));
}

function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, steps.length > 60 ? 100 : 300) : null;
  element('play').textContent = playing ? 'Pause' : 'Play';
}

function advance() {
  show((scrub.valueAsNumber + 1) % steps.length);
  if (scrub.valueAsNumber === steps.length - 1) setPlaying(false);
}

document.title = element('title').textContent = flight.title;
scrub.max = steps.length - 1;
scrub.oninput = () => {
  setPlaying(false);
  show(scrub.valueAsNumber);
};
element('play').onclick = () => setPlaying(timer === null);
makeLegend();
show(0);
