const PERIOD = 500, TIMEOUT = 3000, FIRST_TIMEOUT = 20000;  // milliseconds

/** Every request carries the page's own key. */
async function ask(path, values = {}, milliseconds = TIMEOUT, options = {}) {
  const timeout = new AbortController(), timer = setTimeout(() => timeout.abort(), milliseconds);
  try {
    const response = await fetch(`${path}${location.search}&${new URLSearchParams(values)}`, {signal: timeout.signal, ...options});
    const text = await response.text();
    if (!response.ok) throw Object.assign(new Error(text), {isRefusal: true, status: response.status});
    return text && JSON.parse(text);
  } finally {
    clearTimeout(timer);
  }
}

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

class Page {
  constructor(field) {
    Object.assign(this, {field, state: null, chosen: null, ownOrder: null, error: null, freshTime: performance.now()});
    document.title = field.title;
    write(byId('title'), field.title);
    write(byId('caveat'), field.caveat);
    byId('downloads').hidden = !field.isOnEarth;
    byId('legend-no-fly').hidden = !field.zones.length;
    this.map = new FlightMap(field);
    this.targets = new TargetCards(field.targets, (target) => this.choose(target));
    this.uavs = new UavCards(field.uavs, (uav) => this.order('return', {uav}));
    for (const word of ['pause', 'resume', 'return']) byId(word).onclick = () => this.order(word);
    byId('start').onclick = () => this.confirmStart();
    byId('cancel').onclick = () => byId('confirm').close();
    byId('confirm-start').onclick = () => {
      byId('confirm').close();
      this.order('start');
    };
    setInterval(() => this.isOnline || this.show(), PERIOD);
  }

  get isOnline() {
    return performance.now() - this.freshTime < TIMEOUT;
  }

  async follow() {
    for (;;) {
      try {
        const isFirst = !this.state || !this.isOnline;
        this.take(await ask('state', {known: this.state?.known ?? ''}, isFirst ? FIRST_TIMEOUT / 2 : TIMEOUT));
      } catch (error) {
        this.error = error;
      }
      await pause(PERIOD);
    }
  }

  take(changes) {
    if (this.state && changes.field !== this.state.field) location.reload();  // the server has another scenario
    if (changes.known[0] !== this.state?.known[0]) this.map.clear();
    if (changes.now !== this.state?.now) this.freshTime = performance.now();  // else its node is stuck
    this.state = {...this.state, ...changes};
    this.error = null;
    this.map.drawUavs(changes.uavs, changes.trail, changes.takeOff);
    if (changes.targets || changes.searches) this.map.drawTargets(this.state.targets, this.state.searches, this.chosen);
    this.show();
  }

  show() {
    const {state, isOnline} = this, age = Math.round((performance.now() - this.freshTime) / 1000);
    document.body.classList.toggle('is-offline', !isOnline);
    byId('offline').hidden = isOnline;
    write(byId('offline'), this.error?.status === 403
      ? 'NO CONNECTION: the page has a new key. Open the address that was printed last.'
      : `NO CONNECTION for ${age} s. All that you see is old, and the UAVs fly on. Trying again…`);
    if (!state) return;
    write(byId('clock'), state.clock);
    const lines = [...state.attention, ...(this.map.trouble ? [['note', this.map.trouble]] : [])];
    listLines(byId('attention'), lines.length ? lines : [['calm', 'Nothing needs attention']]);
    listLines(byId('orders'), [...(this.ownOrder ? [this.ownOrder] : []), ...state.orders.map(({outcome, words}) => [outcome, words])]);
    byId('targets').classList.toggle('stale', state.answersAreStale);
    this.targets.show(state.targets, state.readings, this.chosen);
    this.uavs.show(state.uavs, isOnline);
    const can = {start: state.canStart, pause: state.canPause, resume: state.canResume, return: state.canReturn};
    for (const word in can) byId(word).disabled = !(isOnline && can[word]);
    // Resume takes the place of Start and never of Pause, so that a second tap cannot undo a pause.
    byId('resume').hidden = !can.resume;
    byId('start').hidden = can.resume && !can.start;
    if (byId('start').disabled) byId('confirm').close();
  }

  choose(target) {
    this.chosen = this.chosen === target ? null : target;
    if (!this.state) return;
    this.map.drawTargets(this.state.targets, this.state.searches, this.chosen);
    this.map.show(this.chosen === null ? {} : this.state.targets[target]);
    byId('chart').scrollIntoView({block: 'nearest'});
    this.show();
  }

  confirmStart() {
    const count = this.field.uavs.length, concerns = this.state.attention.filter(([kind]) => kind !== 'note').length;
    write(byId('confirm-words'), [
      `${count > 1 ? `All ${count} UAVs` : 'The UAV'} will take off and fly. Keep everyone clear.`,
      concerns ? `${concerns > 1 ? `${concerns} things need` : 'One thing needs'} attention.` : '',
      this.field.caveat && `(${this.field.caveat})`,
    ].join(' '));
    byId('confirm').showModal();
  }

  async order(word, values = {}) {
    const name = word[0].toUpperCase() + word.slice(1);
    this.ownOrder = ['waiting', `Sending ${name}…`];
    this.show();
    try {
      await ask('order', {word, seen: this.state.now, ...values}, TIMEOUT, {method: 'POST', headers: {'X-Order': 'yes'}});
      this.ownOrder = null;
    } catch (error) {
      this.ownOrder = ['failed', error.isRefusal ? error.message : `${name} got no answer, and may not have been sent.`];
    }
  }
}

let field;
while (!(field = await ask('field', {}, FIRST_TIMEOUT).catch(() => null))) await pause(PERIOD);
new Page(field).follow();
