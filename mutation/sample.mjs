import { hash } from 'node:crypto'

const oneIn = Number(process.env.MUTANT_SAMPLE ?? 1)

/** One mutant in `MUTANT_SAMPLE`, by a hash of its number. */
export function isInSample({ id }) {
  return parseInt(hash('sha256', id).slice(0, 8), 16) % oneIn === 0
}
