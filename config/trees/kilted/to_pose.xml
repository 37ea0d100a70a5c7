<!--
  ../to_pose.xml with the ports that Kilted added, so that the reason for a failure reaches the client.
-->
<root BTCPP_format="4" main_tree_to_execute="SidewalksToPose">
  <BehaviorTree ID="SidewalksToPose">
    <RecoveryNode number_of_retries="12" name="NavigateRecovery">
      <PipelineSequence name="NavigateWithReplanning">
        <RateController hz="1.0">
          <RetryUntilSuccessful num_attempts="2">
            <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" server_timeout="2000"
                               error_code_id="{compute_path_error_code}"
                               error_msg="{compute_path_error_msg}"/>
          </RetryUntilSuccessful>
        </RateController>
        <ReactiveSequence name="DriveUnlessHeld">
          <ControllerSelector topic_name="velocity_gate/state" default_controller="open" selected_controller="{gate}"/>
          <Precondition if="gate == 'open'" else="RUNNING">
            <AlwaysSuccess/>
          </Precondition>
          <FollowPath path="{path}" controller_id="FollowPath" server_timeout="2000"
                      error_code_id="{follow_path_error_code}"
                      error_msg="{follow_path_error_msg}"/>
        </ReactiveSequence>
      </PipelineSequence>
      <ReactiveFallback name="RecoveryFallback">
        <GoalUpdated/>
        <Sequence name="LetPeoplePass">
          <Inverter>
            <Fallback>
              <AreErrorCodesPresent error_code="{compute_path_error_code}" error_codes_to_check="200;201;204"/>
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
