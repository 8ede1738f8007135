import fc from 'fast-check'
import { listed, withValue } from '../../src/projections/state/keyed.js'

/** Runs of neighbouring keys, so that a few changes pass the size at which the structure changes. */
const runs = fc.array(
  fc.record({ from: fc.nat(900), length: fc.nat(400), removes: fc.boolean() }),
  { minLength: 3 },
)

test('at any size, it holds what a Map would, in the same order', () => {
  fc.assert(
    fc.property(runs, (changes) => {
      const model = new Map([['first', -1]])
      let keyed = withValue(undefined, 'first', -1)
      changes.forEach(({ from, length, removes }, value) => {
        const keys = Array.from({ length }, (_, index) => `key ${from + index}`)
        for (const key of removes ? [] : keys) {
          keyed = withValue(keyed, key, value)
          model.set(key, value)
        }
        const remove = (from) => (removes ? keys.map((key) => from.delete(key)) : [])
        expect(remove(keyed)).toEqual(remove(model))
      })

      const all = Array.from({ length: 1300 }, (_, index) => `key ${index}`)
      const seenIn = (map) =>
        JSON.stringify([
          map.size,
          [...map],
          [...map.keys()],
          [...map.values()],
          all.map((key) => [map.has(key), map.get(key)]),
        ])
      expect(seenIn(keyed)).toBe(seenIn(model))
      expect(listed(keyed)).toEqual({ keys: [...model.keys()], values: [...model.values()] })
    }),
    { seed: 1, numRuns: 40 },
  )
})
