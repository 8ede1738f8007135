import fc from 'fast-check'
import { decode } from '../../../src/domain/codec/decode.js'
import {
  Time,
  flag,
  integer,
  matching,
  oneOf,
  text,
  timeAfter,
} from '../../../src/domain/codec/values.js'
import { fault, read } from './reading.js'

describe('text', () => {
  test.each(['', 'abc', '🚒'])('takes %j', (value) => {
    expect(read(text(3), value)).toBe(value)
  })

  test.each(['abcd', '\ud83d', 3, null, ['a']])('refuses %j', (value) => {
    expect(fault(text(3), value).message).toMatch(/^The value must be text of at most 3 char/)
  })

  test('can be required to be non-empty', () => {
    expect(read(text(3, 1), 'a')).toBe('a')
    expect(fault(text(3, 1), '').message).toBe(
      'The value must be non-empty text of at most 3 characters, not "".',
    )
  })
})

describe('a whole number', () => {
  test.each([0, 1, 255])('takes %d', (value) => {
    expect(read(integer(0, 255), value)).toBe(value)
  })

  test.each([-1, 256, 1.5, NaN, Infinity, '7', true, null])('refuses %p', (value) => {
    expect(fault(integer(0, 255), value).message).toContain('a whole number from 0 to 255, not')
  })

  test('turns -0, which JSON cannot hold, into 0', () => {
    expect(read(integer(0), -0)).toBe(0)
  })

  test('without an upper bound stops where numbers stop being exact', () => {
    expect(fault(integer(1), 2 ** 53).message).toContain('must be a whole number from 1, not')
  })
})

test.each(['true', 1, 0, null])('a flag is never guessed from %j', (value) => {
  expect(fault(flag, value).message).toContain('must be true or false')
})

test('a choice lists what it allows', () => {
  expect(read(oneOf('a', 'b'), 'b')).toBe('b')
  expect(fault(oneOf('a', 'b'), 'c').message).toBe('The value must be one of a, b, not "c".')
  expect(fault(oneOf(1), '1').message).toBe('The value must be 1, not "1".')
})

test('a pattern is never run on long text, or on anything but text', () => {
  const digits = matching('digits', /^\d+$/, (input) => input.trim())
  expect(read(digits, ' 12 ')).toBe('12')
  expect(read(digits, '1'.repeat(1024))).toHaveLength(1024)
  expect(fault(digits, '1'.repeat(1025)).message).toContain('must be digits')
  expect(fault(digits, ['12']).message).toBe('The value must be digits, not a list.')
})

describe('a time', () => {
  test.each([
    ['2026-03-01T14:30:00+01:00', '2026-03-01T13:30:00.000Z'],
    ['2026-03-01T14:30:00+0100', '2026-03-01T13:30:00.000Z'],
    ['2026-12-31T23:30-05:30', '2027-01-01T05:00:00.000Z'],
    ['2026-03-01T04:30:09.123456789Z', '2026-03-01T04:30:09.123Z'],
    ['2028-02-29T00:00:00.5Z', '2028-02-29T00:00:00.500Z'],
    ['2000-02-29T00:00:00Z', '2000-02-29T00:00:00.000Z'],
    ['2032-02-29T00:00:00Z', '2032-02-29T00:00:00.000Z'],
  ])('%s is kept as %s', (written, kept) => {
    expect(read(Time, written)).toBe(kept)
  })

  test.each([
    '2026-03-01T14:30:00',
    '2026-03-01',
    '2026-03-01 14:30:00Z',
    '2026-02-29T00:00:00.000Z',
    '2100-02-29T00:00:00.000Z',
    '2026-02-30T00:00:00Z',
    '2026-04-31T00:00:00.000Z',
    '2026-13-01T00:00:00+0100',
    '2026-03-01T24:00:00Z',
    '2026-03-01T14:60:00Z',
    '2026-03-01T14:30:00+25:00',
    '2026-03-01T14:30:00.1234567890Z',
    '+002026-03-01T14:30:00.000Z',
    '2026-03-01T14:30:00.000Z ',
    '9999-12-31T23:30:00-05:00',
    'tomorrow',
    1772371800000,
    new Date(0),
  ])('%p is refused', (written) => {
    expect(fault(Time, written).message).toContain('an ISO 8601 time with an offset')
  })

  test('any real moment is read back as itself', () => {
    const years = { min: new Date('2000-01-01'), max: new Date('2400-12-31'), noInvalidDate: true }
    fc.assert(
      fc.property(fc.date(years), (date) => Time.is(date.toISOString())),
      { seed: 1, numRuns: 200 },
    )
  })

  test('a day is real if the calendar has it', () => {
    const two = (number) => String(number).padStart(2, '0')
    const agrees = (year, month, day) => {
      const isReal =
        month >= 1 && new Date(Date.UTC(year, month - 1, day)).getUTCMonth() === month - 1
      return Time.is(`${year}-${two(month)}-${two(day)}T00:00:00.000Z`) === isReal
    }
    const upTo = (count) => [...Array(count).keys()]
    expect(upTo(14).filter((month) => !upTo(33).every((day) => agrees(2026, month, day)))).toEqual(
      [],
    )
    expect(upTo(1300).filter((years) => !agrees(2000 + years, 2, 29))).toEqual([])
  })

  test('any digits give a time or a fault, never an exception', () => {
    const shaped = fc.stringMatching(/^\d{4}-[01]\d-[0-3]\dT[0-2]\d:[0-6]\d(Z|[+-]\d\d:?\d\d)$/)
    fc.assert(
      fc.property(shaped, (written) => void decode(Time, written)),
      { seed: 1, numRuns: 200 },
    )
  })

  test('can be moved on', () => {
    expect(timeAfter('2026-12-31T23:59:59.000Z', 1500)).toBe('2027-01-01T00:00:00.500Z')
  })
})
