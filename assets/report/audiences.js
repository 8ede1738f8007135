// A card for each set of people who could hear one another.
/** @import { Room } from './dom.js' */
/** @import { Audience, Listener, Part } from './hearing.js' */
/** @import { Query } from './query.js' */
import { byId, element, fill, linkToRegroup } from './dom.js'
import { alarmOf } from './hearing.js'
import { linkToRadio } from './radio.js'

const maxCards = 40
const maxListeners = 25

/** @type {Record<string, [tone: string, words: string]>} */
const notifyBadges = {
  acknowledged: ['good', 'acknowledged'],
  sent: ['warn', 'sent only'],
  'not-reached': ['bad', 'not reached'],
}

/**
 * @param {Audience[]} audiences
 * @param {string[]} gaps What the logs cannot tell of that moment.
 * @param {Query} query
 * @param {Room} room
 */
export function showAudiences(audiences, gaps, query, room) {
  const found = audiences.filter(
    ({ group, name, number = '', parts }) =>
      query.hasId(group) ||
      query.isIn(`R${number} ${name}`) ||
      parts.some(
        (part) => query.hasId(part.group) || part.listeners?.some(({ user }) => query.hasId(user)),
      ),
  )
  const isEmpty = (/** @type {Audience} */ { number, note, status, calls, parts }) =>
    !number && !note && !status && calls.length === 0 && parts[0]?.listeners?.length === 0
  const cards = found
    .filter((one) => !isEmpty(one))
    .sort((a, b) => Number(!a.status) - Number(!b.status))
  const shown = cards.slice(0, room.of('cards', maxCards))
  const empty = found.filter(isEmpty).map(({ name }) => name)
  const named = empty.slice(0, room.of('empty', maxCards))
  const none = query.isEmpty
    ? 'There was no group at this moment.'
    : 'No group matches at this moment.'
  fill(byId('audiences'), [
    ...gaps.map((gap) => element('p', 'unknown', gap)),
    ...shown.map((one) => cardOf(one, query, room)),
    ...room.offer('cards', cards.length - shown.length, 'groups'),
    element('p', 'quiet', found.length + gaps.length === 0 && none),
    element('p', 'quiet', named.length > 0 && `Nobody was affiliated to ${named.join(', ')}.`),
    ...room.offer('empty', empty.length - named.length, 'groups that had nobody'),
  ])
  query.mark(byId('audiences'))
}

/**
 * @param {Audience} audience
 * @param {Query} query
 * @param {Room} room
 */
function cardOf(audience, query, room) {
  const { group, name, number, note, levels, status, declared, calls, parts } = audience
  const heading = element(
    'div',
    'card-head',
    element('h3', '', number ? linkToRegroup(number, '', `R${number} ${name}`) : name),
    element('span', 'id', group),
    status && element('span', 'badge emergency', alarmOf(status)),
    note && element('span', 'badge plain', note),
    ...calls.map((call) => element('span', 'badge calling', call)),
    ...declared.map((line) => element('div', 'declared', line)),
    element('div', 'quiet levels', levels.join('; ')),
  )
  const columns = parts.map((part) => partOf(part, audience, query, room))
  const card = element('article', number ? 'card regrouped' : 'card', heading)
  card.append(element('div', 'parts', ...columns))
  card.dataset.group = group
  return card
}

/**
 * @param {Part} part
 * @param {Audience} audience
 * @param {Query} query
 * @param {Room} room
 */
function partOf({ group, name, lost, listeners, isListed }, audience, query, room) {
  const ranked = (listeners ?? []).map((one) => ({
    one,
    rank: (query.hasId(one.user) ? 0 : 2) + (one.notify === 'not-reached' || one.excluded ? 0 : 1),
  }))
  const shown = ranked.sort((a, b) => a.rank - b.rank).slice(0, room.of(group, maxListeners))
  const list = element('ul', '')
  fill(
    list,
    shown.map(({ one }) => listenerOf(one, audience.calls.length > 1)),
  )
  return element(
    'div',
    'part',
    group !== audience.group && element('h4', '', name ?? group),
    lost.length > 0 && element('div', 'badge lowered', `Lost ${lost.join(', ')}`),
    !listeners &&
      element('p', 'unknown', "Members unknown without their system's log of this time"),
    isListed && element('p', 'quiet', "By the partner's last list"),
    listeners?.length === 0 && element('p', 'quiet', 'Nobody affiliated'),
    list,
    ...room.offer(group, ranked.length - shown.length, 'members'),
  )
}

/**
 * @param {Listener} listener
 * @param {boolean} hasSeveralCalls
 */
function listenerOf({ user, name, notify, inCalls, excluded }, hasSeveralCalls) {
  const [tone, words] = notifyBadges[notify ?? ''] ?? []
  const link = linkToRadio(user, name ?? user)
  link.tabIndex = -1 // There may be thousands. By keyboard, the radio is chosen in its own section.
  const item = element(
    'li',
    '',
    element('span', 'who', link),
    ...inCalls.map((service) =>
      element('span', 'badge calling', hasSeveralCalls ? `in the ${service} call` : 'in the call'),
    ),
    excluded && element('span', 'badge bad', `could not hear: ${excluded}`),
    words && element('span', `badge ${tone}`, words),
    name && element('span', 'id', user),
  )
  item.dataset.user = user
  return item
}
