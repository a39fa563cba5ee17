'use strict';
const element = (id) => document.getElementById(id);
const flight = JSON.parse(element('data').textContent);
const steps = flight.steps;
const CHI_SQUARE_95 = 5.991;
const RED = '#d62728';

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
  Object.assign(context, {font: '24px system-ui, sans-serif', fillStyle: colour, textAlign: align});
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

const [[west, east], [south, north]] = flight.area;
const scale = 1080 / Math.max(east - west, north - south);
const onMap = ([x, y]) => [80 + (x - west) * scale, 40 + (north - y) * scale];
element('map').height = 80 + (north - south) * scale;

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
  const corners = [[west, south], [east, south], [east, north], [west, north], [west, south]].map(onMap);
  trace(context, flight.outline.map(onMap), '#777', 3);
  label(context, west, [corners[0][0], corners[0][1] + 30], '#555', 'left');
  label(context, east, [corners[1][0], corners[1][1] + 30], '#555', 'right');
  label(context, south, [corners[0][0] - 8, corners[0][1]], '#555', 'right');
  label(context, north, [corners[3][0] - 8, corners[3][1] + 18], '#555', 'right');
  flight.priors.forEach((outline) => trace(context, outline.map(onMap), '#7a9a3a', 2));
  for (const zone of flight.zones) {
    trace(context, zone.map(onMap), '#f4cccc', 1);
    context.fillStyle = '#f4cccc';
    context.fill();
  }
}

function drawMap(index) {
  const context = cleared(element('map')), now = steps[index], few = flight.names.length <= 10;
  drawGround(context);
  now.cloud.forEach((point) => disc(context, onMap(point), 2.5, '#8a949c'));
  flight.names.forEach((name, uav) => {
    const path = steps.slice(0, index + 1).map((step) => onMap(step.positions[uav]));
    const [x, y] = path[index], colour = flight.colours[uav];
    disc(context, [x, y], flight.reach[uav] * scale, colour + (few ? '18' : '08'));
    trace(context, path, colour, few ? 3 : 1);
    disc(context, [x, y], few ? 9 : 5, colour);
    if (few) label(context, name, [x, y - 16], colour, 'center');
  });
  now.estimates.forEach((mean, target) => {
    const scaled = now.covariances[target].map((row) => row.map((value) => value * CHI_SQUARE_95));
    trace(context, ring(mean, scaled).map(onMap), '#000', 2);
    const [x, y] = onMap(mean);
    if (!now.consistent[target]) label(context, 'do not trust', [x + 14, y + 32], RED, 'left');
  });
  for (const [x, y] of (now.truth ?? []).map(onMap)) {
    trace(context, [[x - 12, y], [x + 12, y]], RED, 4);
    trace(context, [[x, y - 12], [x, y + 12]], RED, 4);
  }
}

function makeChart({key, title, unit, digits, logarithmic}) {
  const figure = element('charts').appendChild(document.createElement('figure'));
  const caption = figure.appendChild(document.createElement('figcaption'));
  const canvas = figure.appendChild(document.createElement('canvas'));
  Object.assign(canvas, {width: 700, height: 200});
  caption.id = key;
  const values = steps.map((step) => logarithmic ? Math.max(step[key], 1e-3) : step[key]);
  const high = values.reduce((a, b) => Math.max(a, b));
  const low = logarithmic ? values.reduce((a, b) => Math.min(a, b)) : 0;
  const warp = logarithmic ? Math.log : Number;
  const points = values.map((value, k) => [
    90 + 595 * k / Math.max(steps.length - 1, 1),
    185 - 170 * (warp(value) - warp(low)) / (warp(high) - warp(low) || 1),
  ]);
  return (index) => {
    const context = cleared(canvas);
    caption.textContent = `${title}: ${steps[index][key].toFixed(digits)} ${unit}`;
    trace(context, [[90, 10], [90, 185], [690, 185]], '#bbb', 2);
    label(context, high.toFixed(digits), [82, 28], '#555', 'right');
    label(context, low.toFixed(digits), [82, 188], '#555', 'right');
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
].filter(({key}) => steps[0][key] !== null).map(makeChart);

const scrub = element('scrub');
let timer = null;

function show(index) {
  scrub.value = index;
  element('step').textContent = `step ${steps[index].step} of ${steps.at(-1).step}`;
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
show(0);
