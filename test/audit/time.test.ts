import { offsetsIn, readPeriod, readTime, timesIn } from '../../src/audit/time.js'

test.each([
  ['2026-03-01T14:32:05.120Z', undefined, '2026-03-01T14:32:05.120Z'],
  ['2026-03-01 14:32', undefined, '2026-03-01T14:32:00.000Z'],
  [' 2026-03-01t9:05 ', undefined, '2026-03-01T09:05:00.000Z'],
  ['2026-03-01\u00a014:32:05,5', undefined, '2026-03-01T14:32:05.500Z'],
  ['2026-03-01 14:32', 'Europe/Oslo', '2026-03-01T13:32:00.000Z'],
  ['2026-07-01 14:32', 'europe/oslo', '2026-07-01T12:32:00.000Z'],
  ['2026-03-01 14:32', '-03:30', '2026-03-01T18:02:00.000Z'],
  ['2026-03-01 14:32 +0530', 'Europe/Oslo', '2026-03-01T09:02:00.000Z'],
  ['2026-03-01T14:32-05', undefined, '2026-03-01T19:32:00.000Z'],
  ['2026-03-01 14:32 UTC', 'Europe/Oslo', '2026-03-01T14:32:00.000Z'],
  ['2026-10-25 02:30+01:00', 'Europe/Oslo', '2026-10-25T01:30:00.000Z'],
])('%s in the zone %s is %s', (text, zone, expected) => {
  expect(readTime(text, zone)).toBe(expected)
})

test.each([
  ['2026-10-25 02:30', 'Europe/Oslo', /came twice.*\+02:00 or \+01:00/],
  ['2026-03-29 02:30', 'Europe/Oslo', /never came/],
  ['01/03/2026 14:32', undefined, /year first/],
  ['14:32', undefined, /year first/],
  ['2026-03-01', undefined, /time of day/],
  ['2026-02-30 14:32', undefined, /calendar/],
  ['2026-03-01 14:32', 'BST', /"BST" is not a zone/],
  ['2026-03-01 14:32', 'Europe/Atlantis', /not a zone/],
  ['2026-03-01 14:32+25:00', undefined, /not a zone/],
])('%s in the zone %s is refused', (text, zone, cause) => {
  expect(() => readTime(text, zone)).toThrow(cause)
})

test('a date alone stands for the whole day in a period', () => {
  expect(readPeriod({ from: '2026-03-29', to: '2026-03-29', zone: 'Europe/Oslo' })).toEqual({
    from: '2026-03-28T23:00:00.000Z',
    to: '2026-03-29T21:59:59.999Z',
  })
  expect(() => readPeriod({ from: '2026-03-02', to: '2026-03-01' })).toThrow(/later than/)
})

test('a time is shown with its zone, in a form that reads back', () => {
  const time = '2026-10-25T01:30:00.007Z'
  expect(timesIn()(time)).toBe('2026-10-25 01:30:00.007 UTC')
  expect(timesIn('Europe/Oslo')(time)).toBe('2026-10-25 02:30:00.007 +01:00')
  for (const zone of ['UTC', 'Europe/Oslo', 'America/St_Johns', 'Asia/Kathmandu']) {
    expect(readTime(timesIn(zone)(time), 'Asia/Tokyo')).toBe(time)
  }
})

test('the offsets of a period change at the very moment that the clocks do', () => {
  const from = Date.parse('2026-01-01T00:00Z')
  expect(offsetsIn('Europe/Oslo', from, Date.parse('2026-12-01T00:00Z'))).toEqual([
    [0, 60],
    [Date.parse('2026-03-29T01:00Z'), 120],
    [Date.parse('2026-10-25T01:00Z'), 60],
  ])
})
