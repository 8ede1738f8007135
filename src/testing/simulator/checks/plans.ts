// A plan asks for what was saved, once, when its time has come, and says so if that fails.
import { same } from '../../../domain/codec/json.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import { hostSkewMs } from '../time-source.js'
import type { Written } from './regroups.js'

/** Before the facts take the event. */
export function checkPlanEvent({ site, event, log }: Written): void {
  const { plans } = site.facts
  if (event.type === 'PlanStarted') {
    const startsAt = Date.parse(plans.get(event.name)?.startsAt ?? '')
    if (startsAt <= (site.time.hasJumped ? Infinity : site.now() + hostSkewMs)) return
    log.violate('plans', `${site.id} starts ${event.name}, which is not due.`, event.name)
  }
  if (event.type !== 'RegroupRequested' || event.request.plan === undefined) return
  const { plan: name, users: listed, ...asked } = event.request
  const plan = plans.get(name)
  const { type, users, ...saved } = plan?.request ?? {}
  const isByItsAuthor = plan?.regroupId !== event.regroupId || plan.author === event.requester
  const hasAll = users?.every((user) => listed?.includes(user)) ?? true
  if (plan && same(asked, saved) && hasAll && isByItsAuthor) return
  log.violate('plans', `${site.id} asks for other than ${name} says.`, event.regroupId)
}

export function checkPlansAtRest(site: Site, log: RunLog): void {
  const { id, facts, servers } = site
  const shown = servers[0]?.system.plans() ?? []
  for (const [name, { startsAt = '', regroupId }] of facts.plans) {
    // After a jump, a process looks at its clock within a minute.
    if (Date.parse(startsAt) < site.now() - 61_000)
      log.violate('plans', `${id} never started ${name}.`, name)
    const hasFailed = regroupId !== undefined && !facts.regroups.get(regroupId)?.wasActive
    const view = shown.find((plan) => plan.name === name)
    if (view && hasFailed === (view.refusal !== undefined)) continue
    log.violate('plans', `${id} is wrong on whether ${name} failed.`, name)
  }
}
