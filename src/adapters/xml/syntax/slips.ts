// Slips of the hand and of word processors, which a parser passes or reports in the wrong place.
import type { Element } from './element.js'
import { type Place, type Warn, placeOf } from './problem.js'

const sections: Readonly<Record<string, readonly [end: string, name: string]>> = {
  '<!--': ['-->', 'comment'],
  '<![CDATA[': [']]>', 'CDATA section'],
  '<?': ['?>', 'declaration or processing instruction'],
}

/** A bare `&` or an unclosed section before `offset`. A parser reads on in search of its end. */
export function earlierSlip(
  text: string,
  offset: number,
): { cause: string; place: Place } | undefined {
  const starts = /<!--|<!\[CDATA\[|<\?|&(?![^\s<>&;"']{1,64};)/g
  for (let found; (found = starts.exec(text)) && found.index < offset;) {
    const section = sections[found[0]]
    const end = section ? text.indexOf(section[0], starts.lastIndex) : -1
    if (end < 0) {
      const cause = section
        ? `this ${section[1]} has no ${section[0]} to end it`
        : 'an & by itself must be written &amp;'
      return { cause, place: placeOf(text, found.index) }
    }
    starts.lastIndex = end
  }
  return undefined
}

const foreignId = /^(?=(?:sips?|tel):\S{1,255}$).*[^\0-\x7F]/i
/** Punctuation beyond ASCII, a full-width form, a ligature, or a stray letter in a Latin word. */
const lookalike =
  /[^\0-\x7F\p{L}\p{M}\p{N}]|[\uFB00-\uFB06\uFF01-\uFF5E]|(?<=[A-Za-z])[\p{sc=Cyrl}\p{sc=Grek}]|[\p{sc=Cyrl}\p{sc=Grek}](?=[A-Za-z])/u

/** Such an ID is valid, and is not that of the user or group who was meant. */
export function warnOfLookalikes(node: Element, warn: Warn): void {
  for (const { value = '' } of [...(node.attributes ?? []), { value: node.text }]) {
    const character = foreignId.test(value) && lookalike.exec(value)?.[0]
    if (!character) continue
    const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')
    const message = `The ID ${value} has ${character} (U+${code}), so it differs from the ID that is typed in plain ASCII.`
    warn('odd-value', message, node)
  }
}
