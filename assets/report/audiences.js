// A card for each set of people who could hear one another.
/** @import { Audience, Listener, Part } from './hearing.js' */
import { byId, element, fill, linkToRegroup } from './dom.js'

const maxCards = 40
const maxListeners = 100

/** @type {Record<string, [tone: string, words: string]>} */
const notifyBadges = {
  acknowledged: ['good', 'acknowledged'],
  sent: ['warn', 'sent only'],
  'not-reached': ['bad', 'not reached'],
}

/**
 * @param {Audience[]} audiences
 * @param {(text: string) => boolean} matches The search.
 */
export function showAudiences(audiences, matches) {
  /** @param {{ name?: string, group?: string, user?: string }} one */
  const isFound = ({ name = '', group = '', user = '' }) => matches(`${name} ${group} ${user}`)
  const found = audiences.filter(
    (one) =>
      isFound(one) ||
      matches(`R${one.number ?? ''}`) ||
      one.parts.some((part) => isFound(part) || part.listeners?.some(isFound)),
  )
  const isEmpty = (/** @type {Audience} */ { number, note, status, calls, parts }) =>
    !number && !note && !status && calls.length === 0 && parts[0]?.listeners?.length === 0
  const cards = found
    .filter((one) => !isEmpty(one))
    .sort((a, b) => Number(!a.status) - Number(!b.status))
  const empty = found.filter(isEmpty).map(({ name }) => name)
  const notes = [
    found.length === 0 && 'No group to show at this moment.',
    cards.length > maxCards && `${cards.length - maxCards} more groups: search to see them.`,
    empty.length > 0 && `Nobody was affiliated to ${listOf(empty)}.`,
  ]
  fill(byId('audiences'), [
    ...cards.slice(0, maxCards).map((one) => cardOf(one, isFound)),
    ...notes.flatMap((note) => (note ? element('p', 'quiet', note) : [])),
  ])
}

/** @param {string[]} names */
function listOf(names) {
  const more = names.length > maxCards ? ` and ${names.length - maxCards} more` : ''
  return names.slice(0, maxCards).join(', ') + more
}

/**
 * @param {Audience} audience
 * @param {(listener: Listener) => boolean} isFound
 */
function cardOf({ group, name, number, note, levels, status, calls, parts }, isFound) {
  const alarm = status === 'emergency' ? 'Emergency' : 'Imminent peril'
  const heading = element(
    'div',
    'card-head',
    element('h3', '', number ? linkToRegroup(number, '', `R${number} ${name}`) : name),
    element('span', 'id', group),
    status && element('span', 'badge emergency', alarm),
    note && element('span', 'badge plain', note),
    ...calls.map((call) => element('span', 'badge calling', call)),
    element('div', 'quiet levels', levels.join('; ')),
  )
  const columns = parts.map((part) => partOf(part, part.group !== group, calls.length > 1, isFound))
  const card = element('article', number ? 'card regrouped' : 'card', heading)
  card.append(element('div', 'parts', ...columns))
  card.dataset.group = group
  return card
}

/**
 * @param {Part} part
 * @param {boolean} isConstituent
 * @param {boolean} hasSeveralCalls
 * @param {(listener: Listener) => boolean} isFound
 */
function partOf(
  { group, name, lost, listeners, isListed },
  isConstituent,
  hasSeveralCalls,
  isFound,
) {
  const rank = (/** @type {Listener} */ one) =>
    (isFound(one) ? 0 : 2) + (one.notify === 'not-reached' || one.excluded ? 0 : 1)
  const shown = (listeners ?? []).toSorted((a, b) => rank(a) - rank(b)).slice(0, maxListeners)
  const more = (listeners?.length ?? 0) - shown.length
  return element(
    'div',
    'part',
    isConstituent && element('h4', '', name ?? group),
    lost.length > 0 && element('div', 'badge lowered', `Lost ${lost.join(', ')}`),
    !listeners && element('p', 'unknown', "Members unknown without their system's log"),
    isListed && element('p', 'quiet', "By the partner's last list"),
    listeners?.length === 0 && element('p', 'quiet', 'Nobody affiliated'),
    element('ul', '', ...shown.map((one) => listenerOf(one, hasSeveralCalls))),
    more > 0 && element('p', 'quiet', `and ${more} more: search to find one`),
  )
}

/**
 * @param {Listener} listener
 * @param {boolean} hasSeveralCalls
 */
function listenerOf({ user, name, notify, inCalls, excluded }, hasSeveralCalls) {
  const [tone, words] = notifyBadges[notify ?? ''] ?? []
  const item = element(
    'li',
    '',
    element('span', 'who', name ?? user),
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
