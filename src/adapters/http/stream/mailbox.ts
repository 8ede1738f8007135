// One user's recent messages, numbered so that a stream can be resumed.
import { randomUUID } from 'node:crypto'

/** How long a message is kept, and a mailbox that nobody reads. */
export const keptMs = 300_000
const maxKept = 1000

export interface Letter {
  readonly id: string
  readonly json: string
  readonly at: number
  /** Some stream has taken it. */
  sent: boolean
}

export interface Reader {
  /** The number of the next letter for this reader. */
  position: number
  wake(): void
}

export class Mailbox {
  readonly readers = new Set<Reader>()
  lastReadAt = Date.now()
  /** Tells this mailbox's numbers from those of another process, or of one before a restart. */
  private readonly epoch = randomUUID().slice(0, 8)
  private readonly letters: Letter[] = []
  private first = 0

  get end(): number {
    return this.first + this.letters.length
  }

  /** A message that comes again is added again only if no reader has had it, or is about to. */
  add(id: string, json: string): Letter {
    const index = this.letters.findLastIndex((letter) => letter.id === id)
    const known = this.letters[index]
    const allArePast =
      this.readers.size > 0 &&
      [...this.readers].every(({ position }) => position > this.first + index)
    if (known && (known.sent || !allArePast)) return known

    const letter = { id, json, at: Date.now(), sent: false }
    this.letters.push(letter)
    this.dropTheOld()
    for (const reader of this.readers) reader.wake()
    return letter
  }

  dropTheOld(): void {
    const oldest = Date.now() - keptMs
    while (this.letters.length > maxKept || (this.letters[0]?.at ?? oldest) < oldest) {
      this.letters.shift()
      this.first++
    }
  }

  /** Undefined for a position at the end, and for one whose letter is gone. */
  letterAt(position: number): Letter | undefined {
    return this.letters[position - this.first]
  }

  eventIdOf(position: number): string {
    return `${this.epoch}-${position}`
  }

  /** Undefined for an ID that this mailbox never gave. */
  positionOf(eventId: string): number | undefined {
    const position = Number(eventId.slice(this.epoch.length + 1))
    const isOurs = Number.isInteger(position) && eventId === this.eventIdOf(position)
    return isOurs && position <= this.end ? position : undefined
  }
}
