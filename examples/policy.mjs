// An operator's own rule: no group of ours loses protection in a regroup.
export default function policy({ warnings }) {
  const lowered = warnings.find(({ code }) => code === 'security-lowered')
  return lowered && { code: 'keep-protection', message: lowered.message }
}
