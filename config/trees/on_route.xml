<!--
  Drives to a pose, asking the planner in place of route_server every second.
  It never calls the global costmap, which went with Nav2's planner server, and it recovers by waiting, because
  spinning or backing up among people does more harm. For Kilted and later, take the one in kilted/.
-->
<root BTCPP_format="4" main_tree_to_execute="SidewalksOnRoute">
  <BehaviorTree ID="SidewalksOnRoute">
    <RecoveryNode number_of_retries="12" name="NavigateRecovery">
      <PipelineSequence name="NavigateWithReplanning">
        <RateController hz="1.0">
          <!-- The controller drives on meanwhile, so one lost or late answer does not stop the robot. -->
          <RetryUntilSuccessful num_attempts="2">
            <ComputeRoute goal="{goal}" use_poses="true" path="{path}" route="{route}" server_timeout="2000"
                          error_code_id="{compute_path_error_code}"/>
          </RetryUntilSuccessful>
        </RateController>
        <!-- The controller rests while the robot is held at a kerb, so its progress checker does not give up. -->
        <!-- A selector is Nav2's way of reading a topic into the blackboard. -->
        <ReactiveSequence name="DriveUnlessHeld">
          <ControllerSelector topic_name="velocity_gate/state" default_controller="open" selected_controller="{gate}"/>
          <Precondition if="gate == 'open'" else="RUNNING">
            <AlwaysSuccess/>
          </Precondition>
          <FollowPath path="{path}" controller_id="FollowPath" server_timeout="2000"
                      error_code_id="{follow_path_error_code}"/>
        </ReactiveSequence>
      </PipelineSequence>
      <ReactiveFallback name="RecoveryFallback">
        <GoalUpdated/>
        <Sequence name="LetPeoplePass">
          <!-- No wait cures a bad request, a place off the map, or an unknown controller. -->
          <Inverter>
            <Fallback>
              <AreErrorCodesPresent error_code="{compute_path_error_code}" error_codes_to_check="400;403"/>
              <AreErrorCodesPresent error_code="{follow_path_error_code}" error_codes_to_check="101"/>
            </Fallback>
          </Inverter>
          <ForceSuccess>
            <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap" server_timeout="2000"/>
          </ForceSuccess>
          <Wait wait_duration="5.0" server_timeout="2000"/>
        </Sequence>
      </ReactiveFallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
