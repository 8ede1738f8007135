// Narrows the findings and the regroups by what they are about, whether or not their text has it.
/** @import { Entry, MemberCells, ReportData } from '../../src/audit/report/data.js' */
import { byId, element, selectAll } from './dom.js'
import { Query, fold, labelOf, textsIn } from './query.js'

const mostNamed = 5

export class Search {
  typed = ''
  /** @type {Map<HTMLElement, { text: string, ids: string[], about: number[] }>} */
  index = new Map()

  /** @param {ReportData} data */
  constructor(data) {
    this.data = data
    this.query = new Query('', [])
  }

  /** @param {{ number: number }} band */
  finds = ({ number }) => !byId(`R${number}`).hidden

  /** @param {string} typed */
  run(typed) {
    this.typed = typed
    const query = (this.query = new Query(typed, this.data.directory))
    for (const added of selectAll('.found, .added')) added.remove()
    for (const mark of selectAll('#findings mark, #regroups mark')) {
      const parent = mark.parentNode
      mark.replaceWith(...mark.childNodes)
      parent?.normalize()
    }
    const findings = this.narrow('#findings tbody tr', 'td:nth-child(3)')
    const regroups = this.narrow('.regroup', '.title')
    for (const whole of selectAll('.whole')) this.showInside(whole)
    const named = inWords([...query.found.values()])
    const { logs } = this.data
    const words = [
      `Showing only what matches “\u2068${typed.trim()}\u2069”: ${regroups} regroups and ${findings} findings.`,
      named && ` It names ${named}.`,
      logs.some((log) => log.isDamaged) && ' What lies past the damage is unknown.',
      logs.some((log) => log.archivedUntil) && ' The archives were not searched.',
      query.isExact &&
        element('span', 'screen', ' End it with * to find longer IDs and names too.'),
    ]
    byId('search-result').replaceChildren(...(query.isEmpty ? [] : words).map((one) => one || ''))
  }

  /**
   * @param {string} selector
   * @param {string} notePlace Where to name a match that the reader would not see.
   */
  narrow(selector, notePlace) {
    const { query } = this
    const all = selectAll(selector)
    for (const one of all) {
      if (query.isEmpty) {
        one.hidden = false
        continue
      }
      const { text, ids, about } = this.indexOf(one)
      const found = [
        ...ids.flatMap((id) => query.ids.get(id) ?? []),
        ...about.flatMap((number) => query.found.get(number) ?? []),
      ]
      one.hidden = found.length === 0 && !query.pattern.test(text)
      if (one.hidden) continue
      if (one instanceof HTMLDetailsElement && one.open) this.showInside(one)
      const head = one.querySelector('summary') ?? one
      query.mark(head)
      if (!query.isWorthMarking || head.querySelector('mark')) continue
      const named = inWords([...new Set(found)])
      const note = element('span', 'found', named ? `Concerns ${named}` : 'The match is inside')
      one.querySelector(notePlace)?.append(note)
      query.mark(note)
    }
    return `${all.filter(({ hidden }) => !hidden).length} of ${all.length}`
  }

  /** @param {HTMLElement} item */
  indexOf(item) {
    const known = this.index.get(item)
    if (known) return known
    const text = fold(
      textsIn(item)
        .map(({ data }) => data)
        .join(' '),
    )
    const ids = (text.match(/\b(?:sips?|tel):[^\s<>",()]+/g) ?? []).map((id) =>
      id.replace(/[.:;]+$/, ''),
    )
    const numbers = item.querySelector('[data-about]')?.getAttribute('data-about')?.match(/\d+/g)
    const about = [
      ...(numbers ?? []).map(Number),
      ...this.unlistedIn(item).flatMap(({ people }) => people),
    ]
    const made = { text, ids: [...new Set(ids)], about }
    this.index.set(item, made)
    return made
  }

  /** @param {Element} item */
  unlistedIn({ id }) {
    return this.data.bands[Number(id.slice(1)) - 1]?.unlisted ?? []
  }

  /**
   * An open regroup gains rows for the members whom the search found and its table had left out.
   * @param {HTMLElement} regroup
   */
  showInside(regroup) {
    const isWhole = regroup.classList.contains('whole')
    if (!isWhole && this.query.isEmpty) return
    this.indexOf(regroup)
    for (const added of regroup.querySelectorAll('.added')) added.remove()
    const table = regroup.querySelector('.members tbody')
    for (const { cells, people } of this.unlistedIn(regroup))
      for (const person of people.filter((one) => isWhole || this.query.found.has(one)))
        table?.append(this.rowOf(person, cells))
    this.query.mark(regroup)
  }

  /**
   * @param {number} person
   * @param {MemberCells} cells
   */
  rowOf(person, [tone, notify, ...rest]) {
    const { id, name } = this.data.directory[person] ?? {}
    return element(
      'tr',
      'added',
      element('td', '', name && element('div', '', name), element('div', 'id', id)),
      element('td', '', tone ? element('span', `badge ${tone}`, notify) : notify),
      ...rest.map((cell) => element('td', '', cell)),
    )
  }
}

/** @param {Entry[]} entries */
function inWords(entries) {
  const more = entries.length > mostNamed ? ` and ${entries.length - mostNamed} more` : ''
  return entries.slice(0, mostNamed).map(labelOf).join('; ') + more
}
