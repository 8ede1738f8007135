// A host's MC service server, which keeps the message with the highest revision on each subject.
import type { ServerMessage } from '../../../domain/messages/local-messages.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'

type Latest = Map<string, { readonly revision: number; readonly isOn: boolean }>

export class ServiceServer {
  private readonly regroups: Latest = new Map()
  private readonly calls: Latest = new Map()

  hear(message: ServerMessage): void {
    const keep = (latest: Latest, id: string, isOn: boolean): void => {
      const { revision } = message
      if (revision >= (latest.get(id)?.revision ?? 0)) latest.set(id, { revision, isOn })
    }
    switch (message.type) {
      case 'RegroupNotify':
      case 'TeardownNotify':
        return keep(this.regroups, message.regroupId, message.type === 'RegroupNotify')
      case 'PresentNotify':
        for (const latest of [this.regroups, this.calls]) {
          for (const [id, { revision }] of latest)
            if (revision < (message.restored?.revision ?? 0)) latest.delete(id)
        }
        return
      case 'CallSetup':
        return keep(this.calls, message.callId, true)
      case 'CallRelease':
        if (!message.participants) keep(this.calls, message.callId, false)
    }
  }

  checkAtRest({ id, facts }: Site, log: RunLog): void {
    const regroups = facts.live.map(({ regroupId }) => regroupId)
    const calls = [...facts.calls.values()].map(({ callId }) => callId)
    for (const [invariant, latest, live] of [
      ['agreement', this.regroups, regroups],
      ['call-lifetime', this.calls, calls],
    ] as const) {
      for (const subject of [...live, ...latest.keys()]) {
        const isLive = live.includes(subject)
        if (isLive === (latest.get(subject)?.isOn ?? false)) continue
        const what = isLive ? 'does not know of' : 'has not heard of the end of'
        log.violate(invariant, `The service server of ${id} ${what} ${subject}.`, subject)
      }
    }
  }
}
