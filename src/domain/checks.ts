// Each decision's checks in the order in which they run, for `explain` and the docs.
import { callChecks } from './calls/start-call.js'
import type { Command } from './commands/types.js'
import type { Check } from './core.js'
import { definitionChecks } from './groups/define-group.js'
import { adoptionChecks } from './partners/as-partner/adopt-regroup.js'
import { partnerChecks } from './partners/as-partner/hold-groups.js'
import { profileChecks } from './profiles/store-profile.js'
import { amendmentChecks } from './regroup/amend/checks.js'
import {
  policyAllows,
  primaryResultChecks,
  suppliedHasTheServices,
} from './regroup/merge/result-checks.js'
import { requestChecks } from './regroup/request-checks.js'
import { teardownChecks } from './regroup/request-teardown.js'

/** A formation's checks at each side. Groups are held for a partner between the two lists. */
export const formationChecks = {
  primary: {
    beforeHolding: requestChecks,
    onMerging: [suppliedHasTheServices, ...primaryResultChecks, policyAllows],
  },
  partner: { beforeHolding: partnerChecks, onMerging: [...adoptionChecks, policyAllows] },
} as const

export const commandChecks: Partial<Record<Command['type'], readonly Check<never>[]>> = {
  CreateGroup: definitionChecks,
  AmendRegroup: amendmentChecks,
  RequestTeardown: teardownChecks,
  StartCall: callChecks,
  StoreProfile: profileChecks,
}
