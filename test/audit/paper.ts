// What a page gives when it is printed, as poppler's pdftotext reads it.
import { execFileSync } from 'node:child_process'

/** For each page of A4, its words with their places in points, and its text. */
export async function printed(page) {
  const input = await page.pdf({ format: 'A4' })
  const boxes = execFileSync('pdftotext', ['-bbox', '-', '-'], { input, maxBuffer: 1e8 }).toString()
  const word = /<word xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)">([^<]*)/g
  return boxes
    .split('<page ')
    .slice(1)
    .map((sheet) => {
      const words = Array.from(sheet.matchAll(word), ([, left, top, right, bottom, text]) => {
        return { text, left: +left, top: +top, right: +right, height: bottom - top }
      })
      return { words, text: words.map(({ text }) => text).join(' ') }
    })
}
