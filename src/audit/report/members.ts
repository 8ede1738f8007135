// Which members learnt of a regroup.
import { counted } from '../../projections/history/words.js'
import type { Explanation } from '../explain/explanation.js'
import type { ExplainedMember } from '../explain/members.js'
import { gapIn, notifyWords } from '../explain/wording.js'
import type { Band, MemberCells, Person } from './data.js'
import { type Markup, type Tone, badge, html, labelled, table } from './markup.js'
import type { Voice } from './voice.js'

/** The page's script has the others, and lists them for a search or on request. */
const maxListed = 200

export function members(one: Explanation, voice: Voice): Markup {
  const all = one.members.map((member) => ({ member, cells: cellsOf(member, one, voice) }))
  const tally = new Map<string, number>()
  for (const { cells } of all) tally.set(cells[1], (tally.get(cells[1]) ?? 0) + 1)
  const rows = all
    .slice(0, maxListed)
    .map(({ member: { user, name }, cells: [tone, notify, ...rest] }) => [
      labelled(user, name),
      tone ? badge(tone as Tone, notify) : notify,
      ...rest,
    ])
  const counts = Array.from(tally, ([words, count]) => `${words}: ${count}`).join('; ')
  const more = all.length - rows.length
  return html`<h3>Who was told</h3>
    ${one.constituents.map(gapIn).map((gap) => gap && html`<p>${badge('warn', 'Unknown')} ${gap}</p>`)}
    <div class="members">
      ${rows.length > 0 && table(['Member', 'Regroup notify', 'Recorded', 'Teardown notify'], rows)}
      ${
        more > 0 &&
        html`<p>
          It had ${counted(all.length, 'member')}; ${counts}.
          <span class="unlisted">Not all are listed here; the explain command lists all.</span>
          <button class="screen">List all ${all.length}</button>
        </p>`
      }
    </div>`
}

export function unlistedIn(one: Explanation, voice: Voice): Band['unlisted'] {
  const alike = new Map<string, { cells: MemberCells; people: Person[] }>()
  for (const member of one.members.slice(maxListed)) {
    const cells = cellsOf(member, one, voice)
    const found = alike.get(cells.join()) ?? { cells, people: [] }
    alike.set(cells.join(), found)
    found.people.push(voice.directory.numberOf(member.user, member.name))
  }
  return alike.size > 0 ? [...alike.values()] : undefined
}

const tones: Partial<Record<ExplainedMember['notify'], Tone>> = {
  acknowledged: 'good',
  sent: 'warn',
  'never-reached': 'bad',
}

/** What a later event could have changed. */
const pastDamage: Partial<Record<ExplainedMember['notify'], string>> = {
  'never-reached': 'unknown: no delivery before the damage',
  sent: 'sent; unknown whether acknowledged',
  'not-affiliated': 'unknown: not affiliated before the damage',
}

function cellsOf(member: ExplainedMember, one: Explanation, voice: Voice): MemberCells {
  const { notify, at, system, revision, teardown } = member
  const doubt = voice.isOpen(one, system) ? pastDamage[notify] : undefined
  const isPartial =
    notify === 'not-affiliated' &&
    [one, ...one.otherSides].some(
      (side) => side.system === system && side.archivedUpTo !== undefined,
    )
  // A radio that was off is told of the end whenever it is back.
  const end = voice.damaged.some((log) => log.system === system)
    ? pastDamage[teardown ?? 'never-reached']
    : undefined
  return [
    doubt ? 'warn' : (tones[notify] ?? ''),
    doubt ?? (isPartial ? 'not affiliated since the archive' : notifyWords[notify]),
    at ? `${voice.time(at)}, ${system} #${revision}` : '',
    teardown ? (end ?? notifyWords[teardown]) : end ? 'unknown' : '',
  ]
}
