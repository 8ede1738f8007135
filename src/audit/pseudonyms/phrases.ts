// Finds known names in text, whatever their case, accents and the signs between their words.

/** Scripts without spaces have a word for each character. */
const unspaced =
  '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}'
const word = new RegExp(
  `[${unspaced}]\\p{M}*|(?:(?![${unspaced}])[\\p{L}\\p{M}\\p{Cf}])+|\\p{N}+`,
  'gu',
)
const spelt: Readonly<Record<string, string>> = {
  ø: 'o',
  æ: 'ae',
  œ: 'oe',
  ß: 'ss',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ł: 'l',
  ı: 'i',
  ς: 'σ',
}

function folded(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .replace(/[øæœßđðþłıς]/g, (letter) => spelt[letter] ?? letter)
}

export function wordsOf(text: string): string[] {
  return (text.match(word) ?? []).map(folded)
}

export class Phrases<Meaning> {
  /** By their words with spaces between. */
  readonly meanings = new Map<string, Meaning>()
  private readonly starts = new Set<string>()

  set(words: readonly string[], meaning: Meaning): void {
    this.meanings.set(words.join(' '), meaning)
    for (let count = 1; count < words.length; count++)
      this.starts.add(words.slice(0, count).join(' '))
  }

  /** At each place it takes the longest phrase for which `standIn` gives something. */
  replace(text: string, standIn: (meaning: Meaning, phrase: string) => string | undefined): string {
    const found = Array.from(text.matchAll(word), ({ 0: one, index }) => ({
      word: folded(one),
      start: index,
      end: index + one.length,
    }))
    let [result, done] = ['', 0]
    found.forEach(({ start }, first) => {
      if (start < done) return
      let best: { text: string; end: number } | undefined
      for (let next = first, phrase = ''; next === first || this.starts.has(phrase); next++) {
        const one = found[next]
        if (!one) break
        phrase = next === first ? one.word : `${phrase} ${one.word}`
        const meaning = this.meanings.get(phrase)
        const given = meaning && standIn(meaning, phrase)
        if (given) best = { text: given, end: one.end }
      }
      if (best) [result, done] = [result + text.slice(done, start) + best.text, best.end]
    })
    return result + text.slice(done)
  }
}
