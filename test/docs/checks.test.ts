import { listsOf, pages, withTables } from '../../scripts/checks.js'
import * as checks from '../../src/domain/checks.js'
import { read } from './pages.js'

const lists = listsOf(checks)
const unpadded = (text) => text.replace(/ +/g, ' ').replace(/-+/g, '-')

test.each(pages)('the checks in %s are those that run; else run npm run api', (page) => {
  expect(unpadded(read(page))).toBe(unpadded(withTables(read(page), lists)))
})

test('every list of checks has its table', () => {
  const shown = pages.flatMap((page) => read(page).match(/(?<=<!-- checks: )\w+/g))
  expect(shown.sort()).toEqual(Object.keys(lists).sort())
})
