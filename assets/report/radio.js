// One radio's story. It gives what the `timeline` command gives, and a test holds it to that.
/** @import { ReportData } from '../../src/audit/report/data.js' */
/** @import { Clock } from './clock.js' */
/** @import { Room } from './dom.js' */
import { byId, element, fill, linkTo, linkToRegroup } from './dom.js'
import { Query, labelOf } from './query.js'

const maxChoices = 20
const maxLines = 300

/**
 * @param {string} typed
 * @param {ReportData} data
 * @param {Clock} clock
 * @param {Room} room
 */
export function showRadio(typed, data, clock, room) {
  const query = new Query(typed, data.directory)
  const people = [...query.found].filter(([, { isGroup }]) => !isGroup)
  const exact = people.filter(([, { id }]) => id === typed.trim())
  const [[person, entry] = [], other] = exact[0] ? exact : people
  const isChosen = person !== undefined && entry && !other
  byId('radio').classList.toggle('screen', !isChosen)
  byId('radio-name').textContent = isChosen ? labelOf(entry) : 'one radio'
  byId('radio-note').textContent = query.isEmpty
    ? 'Type a name or an ID, or choose a name on a card.'
    : !entry
      ? 'Unknown: what could be read of these logs has nothing on such a radio in this period.'
      : other
        ? `${people.length} radios match. Choose one${people.length > maxChoices ? ', or type more' : ''}.`
        : data.stories
          ? ''
          : 'These logs are too long to tell here. The timeline command tells it.'
  if (isChosen) return fill(byId('story'), storyOf(person, data, clock, room))
  const choices = people.slice(0, maxChoices).map(([, one]) => linkToRadio(one.id, labelOf(one)))
  fill(
    byId('story'),
    choices.map((link) => element('p', '', link)),
  )
}

/**
 * @param {string} user
 * @param {string} text
 */
export function linkToRadio(user, text) {
  return linkTo('#radio', { radio: user }, text)
}

/**
 * @param {number} person
 * @param {ReportData} data
 * @param {Clock} clock
 * @param {Room} room
 */
function storyOf(person, { stories = [], sentences, logs, from }, clock, room) {
  const told = stories.flatMap(({ system, lines, hearers }) => {
    const own = hearers.filter(([one]) => one === person)
    return lines
      .filter(
        ([, , , , people, groups], place) =>
          people.length + groups.length === 0 ||
          people.includes(person) ||
          own.some(
            ([, group, first, end]) => first <= place && place < end && groups.includes(group),
          ),
      )
      .map(([time, revision, text, regroup]) => ({
        time,
        text: sentences[text] ?? '',
        source: `${system} #${revision}`,
        regroup,
      }))
  })
  const gaps = logs.flatMap(({ system, end, isDamaged, archivedUntil, inArchives }) => [
    ...(archivedUntil && archivedUntil >= from
      ? [
          `What happened in ${system} up to ${clock.show(archivedUntil)} is ${inArchives}, and unknown here.`,
        ]
      : []),
    ...(isDamaged
      ? [
          `The log of ${system} is damaged. What happened there from ${end ? clock.show(end) : 'its start'} on is unknown.`,
        ]
      : []),
  ])
  const inOrder = told.sort((a, b) => a.time - b.time)
  const rows = inOrder
    .slice(0, room.of('story', maxLines))
    .map(({ time, text, source, regroup }) =>
      element(
        'tr',
        '',
        element('td', 'time', linkTo('#hearing', { at: String(time) }, clock.show(time))),
        element('td', '', text),
        element('td', '', regroup > 0 && linkToRegroup(regroup, '', `R${regroup}`)),
        element('td', 'id', source),
      ),
    )
  const headings = ['Time', 'What happened', 'Regroup', 'Source'].map((one) =>
    element('th', '', one),
  )
  const body = element('tbody', '')
  fill(body, rows)
  const table = element('table', '', element('thead', '', element('tr', '', ...headings)), body)
  return [
    ...gaps.map((gap) => element('p', 'unknown', gap)),
    ...(rows.length > 0 ? [element('div', 'table', table)] : []),
    ...room.offer('story', inOrder.length - rows.length, 'lines'),
  ]
}
