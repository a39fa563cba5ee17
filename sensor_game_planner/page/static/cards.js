const byId = (id) => document.getElementById(id);

/** Touch only what has changed, so that a selection or a finger on a button survives an update. */
function write(element, text = '') {
  if (element.textContent !== text) element.textContent = text;
}

function fill(parent, content, children) {
  const version = JSON.stringify(content);
  if (parent.version !== version) parent.replaceChildren(...children(content));
  parent.version = version;
}

function listLines(list, lines) {
  fill(list, lines, () => lines.map(([kind, text]) => make('li', text, kind)));
}

function newCards(template, parent, count) {
  return Array.from({length: count}, () => {
    const card = byId(parent).appendChild(byId(template).content.firstElementChild.cloneNode(true));
    return {card, part: (name) => card.querySelector(name)};
  });
}

/** The Clipboard API is not available to a page that a tablet loads over plain HTTP. */
function copy(element, button) {
  getSelection().selectAllChildren(element);
  write(button, document.execCommand('copy') ? 'Copied' : 'Selected');
  setTimeout(() => write(button, 'Copy'), 1500);
}

class TargetCards {
  constructor(names, choose) {
    this.cards = newCards('target-card', 'targets', names.length);
    this.cards.forEach(({part}, target) => {
      write(part('.name'), names[target]);
      part('.name').onclick = () => choose(target);
      part('.copy').onclick = () => copy(part('.place'), part('.copy'));
    });
  }

  show(targets, readings, chosen) {
    write(byId('tally'), `Found ${targets.filter(({state}) => state === 'found').length} of ${targets.length}`);
    this.cards.forEach(({card, part}, target) => {
      const own = targets[target];
      card.className = `card ${own.state}${target === chosen ? ' chosen' : ''}`;
      write(part('.state'), own.words);
      for (const key of ['place', 'radius', 'why', 'walk']) write(part(`.${key}`), own[key]);
      write(part('.readings'), readings[target]);
      part('.fix').hidden = !own.place;
    });
  }
}

class UavCards {
  constructor(uavs, sendHome) {
    this.cards = newCards('uav-card', 'uavs', uavs.length);
    this.lists = uavs.map(() => {
      const list = byId('checks').appendChild(make('details'));
      list.append(make('summary'), make('ul'));
      return list;
    });
    this.names = uavs.map(({name}) => name);
    this.cards.forEach(({part}, index) => {
      write(part('.name'), uavs[index].name);
      part('.badge').style.background = uavs[index].colour;
      part('.return').onclick = () => sendHome(uavs[index].name);
    });
  }

  show(uavs, isOnline) {
    this.cards.forEach(({part}, index) => {
      const own = uavs[index];
      write(part('.mode'), own.mode);
      part('dl').classList.toggle('stale', own.isStale);
      fill(part('dl'), own.facts, (facts) => Object.entries(facts).flatMap(([key, value]) => [make('dt', key), make('dd', value)]));
      write(part('.last-words'), own.lastWords && `Autopilot: ${own.lastWords}`);
      part('.return').disabled = !(isOnline && own.canReturn);
      this.showChecks(this.lists[index], this.names[index], own.checks);
    });
    byId('preflight').hidden = !uavs.some(({checks}) => checks.length);
  }

  /** A list opens by itself when it gains a line that is not ready, and closes when it has none. */
  showChecks(list, name, checks) {
    const levels = checks.map(([level]) => level), isReady = levels.every((level) => level === 'ready');
    const verdict = isReady ? '✔ ready' : levels.includes('blocked') ? '✖ cannot take off' : levels.includes('waiting') ? 'checking…' : '▲ ready, with warnings';
    if (list.isReady !== isReady) list.open = !isReady;
    Object.assign(list, {isReady, hidden: !checks.length});
    write(list.firstChild, `${name}: ${verdict}`);
    listLines(list.lastChild, checks.map(([level, item, text]) => [level, `${item}: ${text}`]));
  }
}
