import { after } from '../core.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { holdersOf, isInTrouble, isUsable, regroups } from '../tables/index.js'

/** A broadcast never silences a group in emergency or imminent peril. */
export const leaveBroadcast = after(
  [
    'GroupStatusSet',
    'EmergencyPassed',
    'PartnerStatusReported',
    'PrimaryStateReceived',
    'RegroupActivated',
    'RegroupAmended',
  ],
  (event, state) => {
    const around = state.get(regroups, event.regroupId ?? '')?.localGroups
    return (around ?? ('group' in event ? [event.group] : []))
      .filter((group) => isInTrouble(state, group))
      .flatMap((group) =>
        holdersOf(state, group)
          .filter((regroup) => isUsable(regroup) && rulesOf(regroup).oneWay)
          .map((broadcast): Event => ({ type: 'BroadcastLeft', ...refOf(broadcast), group })),
      )
  },
)
