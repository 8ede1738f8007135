import type { Names } from '../names.js'
import { named } from '../wording.js'
import type { Entry, Person } from './data.js'

/** Numbers each person and group, so that the page holds them once, with every name they had. */
export class Directory {
  readonly all: Entry[] = []
  /** Each log's. */
  readonly names: Names[] = []
  private readonly numbers = new Map<string, Person>()

  numberOf(id: string, name?: string, isGroup?: true): Person {
    const number = this.numbers.get(id) ?? this.all.push({ id, name, isGroup }) - 1
    this.numbers.set(id, number)
    return number
  }

  numberOfGroup = (id: string): Person => this.numberOf(id, undefined, true)

  /** By their last name and their ID. */
  named = (id: string): string => named(id, this.namesOf(id).at(-1))

  /** Call it when nothing more is to be numbered. */
  finish(): void {
    for (const entry of this.all) {
      const names = new Set(this.namesOf(entry.id))
      if (!entry.name || entry.name === entry.id) entry.name = [...names].at(-1)
      names.delete(entry.name ?? '')
      if (names.size > 0) entry.others = [...names]
    }
  }

  private namesOf(id: string): string[] {
    return this.names.flatMap((names) => names.allOf(id)).filter((name) => name !== id)
  }
}
