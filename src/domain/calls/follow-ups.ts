import type { FollowUp } from '../core.js'
import { countAcceptances } from './establish.js'
import {
  afterCall,
  dropTheDeaffiliated,
  endCallOfDeletedGroup,
  openFirstCall,
} from './follow-regroup.js'
import { inviteAtPartner, inviteLatecomer, inviteMembers } from './invitations.js'

/** In order. Each sees what the ones before it did. */
export const callFollowUps: readonly FollowUp[] = [
  openFirstCall,
  inviteMembers,
  inviteLatecomer,
  inviteAtPartner,
  countAcceptances,
  dropTheDeaffiliated,
  endCallOfDeletedGroup,
  afterCall,
]
