// Work is counted, so that no test is timed.
import { Overlay, Rows } from '../../src/projections/state/rows.js'

/** How many rows all systems read while `work` runs. A row counts once more for each user in it. */
export async function rowsRead(work) {
  let count = 0
  const weigh = (row) => {
    count += 1 + (row?.message?.users?.length ?? 0)
    return row
  }
  const restores = [Rows, Overlay].map(({ prototype }) => {
    const { get, under } = prototype
    prototype.get = function (...given) {
      count++
      return get.apply(this, given)
    }
    prototype.under = function* (...given) {
      for (const row of under.apply(this, given)) yield weigh(row)
    }
    return () => Object.assign(prototype, { get, under })
  })
  try {
    await work()
  } finally {
    for (const restore of restores) restore()
  }
  return count
}
