import type { MemberMessage } from '../../domain/events/local-messages.js'
import type { Site } from './site.js'
import type { Stage } from './stage.js'

export class Handsets {
  constructor(private readonly stage: Stage) {}
  hear(site: Site, user: string, message: MemberMessage): void {
    this.stage.logbook.note(site.id, `${user} hears`, message)
  }
  checkAtRest(site: Site): void {
    void site
  }
}
