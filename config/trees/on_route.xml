<!--
  Drives to the point of the network nearest a pose, asking the planner in place of route_server every second.
  It never calls the global costmap, which went with Nav2's planner server, and it recovers by waiting, because
  spinning or backing up among people does more harm. It uses only ports that Jazzy, Kilted and Lyrical share.
-->
<root BTCPP_format="4" main_tree_to_execute="SidewalksOnRoute">
  <BehaviorTree ID="SidewalksOnRoute">
    <RecoveryNode number_of_retries="12" name="NavigateRecovery">
      <PipelineSequence name="NavigateWithReplanning">
        <RateController hz="1.0">
          <ComputeRoute goal="{goal}" use_poses="true" path="{path}" route="{route}"
                        error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <ReactiveFallback name="RecoveryFallback">
        <GoalUpdated/>
        <Sequence name="LetPeoplePass">
          <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
          <Wait wait_duration="5.0"/>
        </Sequence>
      </ReactiveFallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
