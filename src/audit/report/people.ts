import type { Person, ReportData } from './data.js'

/** Numbers each user, so that the page holds them once. */
export class People {
  readonly all: ReportData['people'][number][] = []
  private readonly numbers = new Map<string, Person>()

  numberOf(user: string, name?: string): Person {
    const number = this.numbers.get(user) ?? this.all.length
    this.numbers.set(user, number)
    this.all[number] = { user, name: this.all[number]?.name ?? name }
    return number
  }
}
