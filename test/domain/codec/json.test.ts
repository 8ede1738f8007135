import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { copy, same } from '../../../src/domain/codec/json.js'
import { pagesBySize, pagesOf } from '../../../src/domain/codec/pages.js'

test('a copy shares nothing with its original, and has no undefined field', () => {
  const original = { list: [{ a: 1, b: undefined }], none: null, zero: 0 }
  const copied = copy(original)
  expect(copied).toStrictEqual({ list: [{ a: 1 }], none: null, zero: 0 })
  expect(copied.list[0]).not.toBe(original.list[0])
})

test.each([
  [{ a: 1, b: [2] }, { b: [2], a: 1 }, true],
  [{ a: 1 }, { a: 1, b: undefined }, true],
  [{ a: 1 }, { a: 1, b: false }, false],
  [[1, 2], [2, 1], false],
  [[1, 2], [1, 3], false],
  [[1], [1, 1], false],
  [[], {}, false],
  [['a'], 'a', false],
  [{}, null, false],
  [0, false, false],
])('%j and %j are the same: %s', (a, b, expected) => {
  expect([same(a, b), same(b, a)]).toEqual([expected, expected])
})

test('sameness agrees with Node on small JSON values', () => {
  const json = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(0, '', null),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { noNullPrototype: true }),
    ),
  })).value
  fc.assert(
    fc.property(json, json, (a, b) => same(a, b) === isDeepStrictEqual(a, b) && same(a, copy(a))),
    { seed: 1, numRuns: 300 },
  )
})

test.each([
  [[], []],
  [[1, 2], [[1, 2]]],
  [
    [1, 2, 3],
    [[1, 2], [3]],
  ],
  [
    [1, 2, 3, 4],
    [
      [1, 2],
      [3, 4],
    ],
  ],
])('%j in pages of two is %j', (items, pages) => {
  expect(pagesOf(items, 2)).toEqual(pages)
})

test('a page holds up to 200,000 characters of JSON, or one larger item', () => {
  const taking = (size) => 'a'.repeat(size - '"",'.length)
  const counts = (...sizes) => pagesBySize(sizes.map(taking)).map((page) => page.length)
  expect(counts()).toEqual([0])
  expect(counts(100_000, 100_000)).toEqual([2])
  expect(counts(100_000, 100_001, 10)).toEqual([1, 2])
  expect(counts(300_000, 10)).toEqual([1, 1])
})
