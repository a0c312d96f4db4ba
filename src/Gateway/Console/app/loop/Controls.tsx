import { Fragment } from 'preact';
import { whyBarred } from '../api/commands';
import type { Input, Loop } from '../api/types';
import { BarredNote } from '../ui/CommandButton';
import { Panel } from '../ui/Panel';
import { InputModeSwitch, ModeSwitch, TripReset } from './ModeControls';
import { Reading } from './Reading';
import { ValueEntry } from './ValueEntry';

function remarkOn(input: Input) {
  if (input.inManual) {
    return 'in manual';
  }

  return input.limits.includes(input.value ?? NaN) && 'at its limit';
}

export function Controls({ loop }: { loop: Loop }) {
  const barred = whyBarred('operator', loop.stale);
  const notManual = loop.targetMode === 'manual' ? null : 'Inputs can be set in manual only.';
  return (
    <Panel title="Control" tools={<ModeSwitch loop={loop} barred={barred} />}>
      <BarredNote barred={barred} />
      {loop.observeOnly && <p class="note">This node only observes. Nothing is written to the rig.</p>}
      <TripReset loop={loop} barred={barred} />

      <h3 class="signal-heading">
        Outputs <span>Set point</span>
      </h3>
      {loop.outputs.map((output) => {
        const reading = <Reading signal={output} remark={output.relaxed && 'limit relaxed'} />;
        return output.setpointLimits === null ? (
          <div key={output.name} class="signal">
            {reading}
          </div>
        ) : (
          <ValueEntry
            key={output.name}
            loop={loop}
            path="/setpoints"
            signal={output}
            label={`${output.name} set point`}
            current={output.setpoint}
            limits={output.setpointLimits}
            barred={barred}
          >
            {reading}
          </ValueEntry>
        );
      })}

      <h3 class="signal-heading">
        Inputs <span>{notManual ? 'In manual only' : 'Manual value'}</span>
      </h3>
      {loop.inputs.map((input) => (
        // A draft must not wait through a spell in auto, so the key has the modes.
        <Fragment key={`${input.name} ${loop.targetMode} ${String(input.inManual)}`}>
          <ValueEntry
            loop={loop}
            path="/inputs"
            signal={input}
            label={`${input.name} manual value`}
            current={input.manual ?? input.value}
            limits={input.limits}
            barred={barred ?? (input.inManual ? null : notManual)}
          >
            <Reading signal={input} remark={remarkOn(input)} />
          </ValueEntry>
          {(input.inManual || (loop.inputs.length > 1 && loop.targetMode === 'auto')) && (
            <InputModeSwitch loop={loop} input={input} barred={barred} />
          )}
        </Fragment>
      ))}

      {loop.disturbances.length > 0 && <h3 class="signal-heading">Disturbances</h3>}
      {loop.disturbances.map((disturbance) => (
        <div key={disturbance.name} class="signal">
          <Reading signal={disturbance} />
        </div>
      ))}
    </Panel>
  );
}
