const {leaflet: L} = await import(`./leaflet.js${location.search}`);

const SHADE_PIXELS = 400, LIKELY = [94, 60, 153];
const TRAIL_CHUNK = 100;  // points; a full chunk is drawn once and then left alone
const MAX_LABELS = 8;

/** Leaflet treats a string as HTML, so every name is given to it as an element. */
function make(tag, text = '', className = '') {
  return Object.assign(document.createElement(tag), {textContent: text, className});
}

function marker(place, className, ...children) {
  const html = make('div');
  html.append(...children);
  return L.marker(place, {icon: L.divIcon({html, className, iconSize: [0, 0]}), interactive: false, keyboard: false});
}

function arrow(colour) {
  const svg = new DOMParser().parseFromString(
    '<svg xmlns="http://www.w3.org/2000/svg" width="44" height="44" viewBox="-22 -22 44 44">'
    + '<path d="M21 0 L6 -10 L6 10 Z" stroke="#fff"/><circle r="13.5"/><circle r="11" fill="#fff" stroke-width="3.5"/></svg>',
    'image/svg+xml').documentElement;
  svg.lastChild.setAttribute('stroke', colour);
  return svg;
}

/** The field, and on it the flight. Places come as metres east and north. */
class FlightMap {
  constructor(field) {
    this.field = field;
    this.map = L.map('map', {zoomSnap: 0.25, maxZoom: 24, attributionControl: false});
    this.whole = L.latLngBounds(this.at(field.outline));
    this.showAll();
    L.control.scale({imperial: false, maxWidth: 130}).addTo(this.map);
    this.addFitButton();
    ['ground', 'shade', 'searched', 'zones', 'trails', 'moving'].forEach((name, order) => {
      this.map.createPane(name).style.zIndex = 300 + order;
    });
    this.drawField();
    this.map.on('zoomend', () => this.thinLabels());
    this.oldTrails = L.canvas({pane: 'trails'});
    this.flight = L.layerGroup().addTo(this.map);
    this.answers = L.layerGroup().addTo(this.map);
    this.searched = this.polygon([], 'searched', {color: '#00654a', weight: 1, fillColor: 'url(#searched)', fillOpacity: 1}).addTo(this.map);
    this.addShade();
    this.takeOff = marker(this.whole.getCenter(), 'take-off').setZIndexOffset(-1000).addTo(this.map);
    this.clear();
  }

  at(places) {
    if (typeof places[0] !== 'number') return places.map((each) => this.at(each));
    const [x, y] = places, terms = [1, x, y, x * x, x * y, y * y];
    return this.field.projection.map((factors) => factors.reduce((sum, factor, n) => sum + factor * terms[n], 0));
  }

  polygon(rings, pane, style) {
    return L.polygon(this.at(rings), {pane, interactive: false, ...style});
  }

  showAll() {
    this.map.fitBounds(this.whole, {padding: [24, 24], animate: false});
  }

  show(card) {
    const places = card.ellipse ?? card.cloud?.points;
    if (places) this.map.fitBounds(L.latLngBounds(this.at(places)).pad(1), {animate: false});
    else this.showAll();
  }

  addFitButton() {
    const button = Object.assign(make('a', 'All'), {href: '#', title: 'Show the whole field', role: 'button'});
    L.DomEvent.on(button, 'click', L.DomEvent.stop).on(button, 'click', () => this.showAll());
    this.map.zoomControl.getContainer().append(button);
  }

  drawField() {
    const {field, map} = this;
    if (field.tiles) L.tileLayer(field.tiles, {maxNativeZoom: 19, maxZoom: 24}).addTo(map);
    if (field.terrain) L.imageOverlay(`terrain${location.search}`, this.at(field.terrain), {pane: 'ground', opacity: field.tiles ? 0.4 : 1}).addTo(map);
    if (field.aerial) {
      L.imageOverlay(`aerial${location.search}`, field.aerial, {pane: 'ground'}).on('error', () => {
        this.trouble = 'The aerial picture could not be read';
      }).addTo(map);
    }
    field.highGround.forEach((rings) => this.polygon(rings, 'zones', {color: '#8c510a', weight: 2, fillOpacity: 0.25}).addTo(map));
    for (const {name, rings} of field.zones) {
      this.polygon(rings, 'zones', {color: '#b3001b', weight: 2, fillColor: 'url(#no-fly)', fillOpacity: 0.8, interactive: true})
        .bindTooltip(make('span', name), {sticky: true}).addTo(map);
    }
    for (const [color, weight] of [['#fff', 6], ['#000', 3]]) this.polygon(field.outline, 'zones', {color, weight, fill: false}).addTo(map);
  }

  addShade() {
    const [west, east] = [Math.min, Math.max].map((pick) => pick(...this.field.outline.map(([x]) => x)));
    const [south, north] = [Math.min, Math.max].map((pick) => pick(...this.field.outline.map(([, y]) => y)));
    const border = 0.25 * Math.max(east - west, north - south);  // a target may be outside
    const corners = [[west - border, south - border], [east + border, north + border]];
    const scale = SHADE_PIXELS / (6 * border);
    const canvas = Object.assign(make('canvas'), {width: scale * (east - west + 2 * border), height: scale * (north - south + 2 * border)});
    this.shade = canvas.getContext('2d');
    this.shade.setTransform(scale, 0, 0, -scale, -scale * corners[0][0], scale * corners[1][1]);
    L.svgOverlay(canvas, this.at(corners), {pane: 'shade', opacity: 0.6}).addTo(this.map);
    this.spot = Object.assign(make('canvas'), {width: 32, height: 32});
    const pen = this.spot.getContext('2d'), fade = pen.createRadialGradient(16, 16, 0, 16, 16, 16);
    [[0, 0.22], [0.4, 0.13], [1, 0]].forEach(([at, opacity]) => fade.addColorStop(at, `rgb(${LIKELY} , ${opacity})`));
    Object.assign(pen, {fillStyle: fade}).fillRect(0, 0, 32, 32);
  }

  /** Forget the flight that was shown. */
  clear() {
    this.flight.clearLayers();
    const weight = this.field.uavs.length > MAX_LABELS ? 1.5 : 3;
    this.uavs = this.field.uavs.map(({colour}, index) => {
      const line = (style) => L.polyline([], {color: colour, weight, pane: 'moving', interactive: false, ...style}).addTo(this.flight);
      const pointer = arrow(colour);
      return {line, pointer, points: [], trail: line(), route: line({dashArray: '7 7', weight: 0.8 * weight}),
        marker: marker([0, 0], 'uav-marker', pointer, make('b', index + 1)).setZIndexOffset(1000)};
    });
  }

  drawUavs(cards, newTrail, takeOff) {
    this.takeOff.setLatLng(this.at(takeOff));
    for (const [index, ...place] of newTrail) {
      const uav = this.uavs[index];
      if (uav.points.push(this.at(place)) > TRAIL_CHUNK) {
        uav.line({renderer: this.oldTrails, opacity: this.uavs.length > MAX_LABELS ? 0.35 : 0.8}).setLatLngs(uav.points);
        uav.points = uav.points.slice(-1);
      }
    }
    cards.forEach(({pose, route, isStale}, index) => {
      const uav = this.uavs[index];
      if (!pose) return;
      const here = this.at(pose.slice(0, 2));
      uav.marker.setLatLng(here).addTo(this.flight).getElement().classList.toggle('stale', isStale);
      uav.pointer.style.transform = `rotate(${-pose[2]}deg)`;
      uav.trail.setLatLngs([...uav.points, here]);
      uav.route.setLatLngs(route.length ? [here, ...this.at(route.slice(1))] : []);
    });
  }

  /** Shade where the chosen target may be, or with none chosen, where any may be. */
  drawTargets(cards, searches, chosen) {
    const isShown = (target) => chosen === null || target === chosen;
    const sought = searches.filter(({targets}) => targets.some((target) => isShown(target) && cards[target].state === 'unheard'));
    const clouds = cards.filter((card, target) => card.cloud && isShown(target)).map((card) => card.cloud);
    this.shade.clearRect(-1e6, -1e6, 2e6, 2e6);
    this.shade.globalAlpha = 1 / Math.max(sought.length, 1) ** 0.8;
    sought.forEach((search) => this.shadeGrid(search));
    this.shade.globalAlpha = 1 / Math.sqrt(Math.max(clouds.length, 1));
    for (const {points, blur} of clouds) {
      points.forEach(([x, y]) => this.shade.drawImage(this.spot, x - 2.5 * blur, y - 2.5 * blur, 5 * blur, 5 * blur));
    }
    this.searched.setLatLngs(this.at(sought[0]?.searched ?? []));

    this.answers.clearLayers();
    this.labelled = cards.filter((card) => card.position).length;
    this.thinLabels();
    cards.forEach(({ellipse, position, state}, target) => {
      const isDoubtful = state === 'doubtful';
      if (ellipse) {
        const style = {color: isDoubtful ? '#b3001b' : '#000', weight: 2, dashArray: state === 'found' ? null : '4 4', fillColor: '#ffd23f', fillOpacity: state === 'found' ? 0.7 : 0.3};
        this.polygon(ellipse, 'moving', style).addTo(this.answers);
      }
      if (!position || !(ellipse || target === chosen)) return;  // the mean of a ring is not a useful position
      const label = make('b', {found: '✔ ', doubtful: '✖ ', silent: '▲ '}[state] ?? '? ');
      label.append(make('span', this.field.targets[target]));
      marker(this.at(position), `target-marker${target === chosen ? ' chosen' : ''}`, label).addTo(this.answers);
    });
  }

  /** Show the names only when few of them are likely to be in view. */
  thinLabels() {
    const zoomedIn = this.map.getZoom() - this.map.getBoundsZoom(this.whole);
    this.map.getContainer().classList.toggle('crowded', this.labelled / 3 ** zoomedIn > MAX_LABELS);
  }

  shadeGrid(search) {
    const {levels, columns, corners: [[west, south], [east, north]]} = search;
    if (!search.picture) {
      const bytes = atob(levels), pixels = new ImageData(columns, bytes.length / columns);
      for (let cell = 0; cell < bytes.length; cell++) pixels.data.set([...LIKELY, 0.75 * bytes.charCodeAt(cell)], 4 * cell);
      search.picture = Object.assign(make('canvas'), {width: pixels.width, height: pixels.height});
      search.picture.getContext('2d').putImageData(pixels, 0, 0);
    }
    this.shade.save();
    this.shade.scale(1, -1);
    this.shade.drawImage(search.picture, west, -north, east - west, north - south);
    this.shade.restore();
  }
}
