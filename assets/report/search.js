import { byId, selectAll } from './dom.js'

/** @param {string} text */
const plain = (text) => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase()

/** Narrows the findings and the regroups, and tells the drawings what matches. */
export class Search {
  query = ''
  /** @type {Map<HTMLElement, string>} */
  texts = new Map()

  /** @param {string} text */
  matches = (text) => this.query === '' || plain(text).includes(this.query)

  /** @param {{ number: number }} band */
  finds = ({ number }) => !byId(`R${number}`).hidden

  /** @param {string} typed */
  run(typed) {
    this.query = plain(typed.trim())
    const findings = this.narrow('#findings tbody tr')
    const regroups = this.narrow('.regroup')
    const result = `Showing only what matches “${typed.trim()}”: ${regroups} regroups and ${findings} findings.`
    byId('search-result').textContent = this.query ? result : ''
  }

  /** @param {string} selector */
  narrow(selector) {
    const all = selectAll(selector)
    for (const one of all) {
      const text = this.texts.get(one) ?? plain(one.textContent ?? '').replace(/\s+/g, ' ')
      this.texts.set(one, text)
      one.hidden = !text.includes(this.query)
    }
    return `${all.filter(({ hidden }) => !hidden).length} of ${all.length}`
  }
}
